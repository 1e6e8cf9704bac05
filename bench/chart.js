const loads = ["one", "page", "save"];
const [left, panel, gap, row] = [110, 220, 20, 22];

/** Bars of requests a second: a band for each database, a panel for each load, each to its own scale. */
module.exports = function chart(bands) {
  const parts = [];
  let y = 16;
  for (const { database, names, rates } of bands) {
    parts.push(`<text x="12" y="${y + 12}" font-weight="700">${database}</text>`);
    names.forEach((name, index) => parts.push(`<text x="12" y="${y + (index + 1) * row + 13}">${name}</text>`));
    rates.forEach((each, column) => {
      const x = left + column * (panel + gap);
      parts.push(`<text x="${x}" y="${y + 12}" fill="#5d6974">${loads[column]}, requests a second</text>`);
      each.forEach((rate, index) => {
        const [top, width] = [y + (index + 1) * row, Math.round(((panel - 50) * rate) / Math.max(...each))];
        parts.push(
          `<rect x="${x}" y="${top}" width="${width}" height="${row - 5}" rx="2" fill="${index === 0 ? "#0f766e" : "#b7c0c7"}"/>`,
        );
        parts.push(`<text x="${x + width + 5}" y="${top + 13}">${Math.round(rate).toLocaleString("en")}</text>`);
      });
    });
    y += (names.length + 2) * row;
  }
  const size = `viewBox="0 0 ${left + 3 * (panel + gap)} ${y - 8}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13" fill="#1a2127">\n<rect width="100%" height="100%" fill="#fff"/>\n${parts.join("\n")}\n</svg>\n`;
};
