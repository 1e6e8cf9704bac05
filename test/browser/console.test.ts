import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { type Browser, chromium } from "playwright-core";
import { jwtSecret, startApi, tokenFor, until } from "../support/api";
import { configWith, folderWith, serve } from "../support/cli";
import { library } from "../support/library";

let browser: Browser;

beforeAll(async () => {
  const executablePath =
    process.env.CHROMIUM_PATH ??
    execSync("command -v chromium || command -v chromium-browser || command -v google-chrome").toString().trim();
  browser = await chromium.launch({ executablePath });
});
afterAll(() => browser?.close());

const problems = [];
afterEach(async () => {
  await Promise.all(browser.contexts().map((context) => context.close()));
  expect(problems.splice(0)).toEqual([]);
});

async function open(url, options = {}) {
  const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"], ...options });
  page.setDefaultTimeout(15_000);
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(new URL(url).origin) || problems.push(request.url()));
  await page.goto(url);
  const result = page.getByRole("region", { name: "Result" });
  const button = (name) => page.getByRole("button", { name, exact: true });
  const shown = () =>
    result
      .getByRole("button", { name: /^Open / })
      .evaluateAll((buttons) => buttons.map((each) => each.ariaLabel.slice("Open ".length)));
  return {
    page,
    result,
    button,
    editor: page.getByRole("dialog").first(),
    press: (name) => button(name).click(),
    /** Waits until the table has just the records with these names. */
    async rowsAre(...names) {
      await until(async () => String(await shown()) === String(names)).catch(() => undefined);
      expect(await shown()).toEqual(names);
    },
    async pick(input, text, name) {
      await input.fill(text);
      await page.getByRole("listbox").getByRole("option", { name }).click();
    },
  };
}

const png = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==",
  "base64",
);

const music = `
  CREATE TABLE artist (id integer PRIMARY KEY, name text NOT NULL);
  CREATE TABLE track (id integer PRIMARY KEY, title text NOT NULL, artist_id integer REFERENCES artist, seconds integer,
    released date, added timestamp, explicit boolean, details json, cover blob);
  CREATE TABLE playlist (id integer PRIMARY KEY, name text NOT NULL);
  CREATE TABLE entry (playlist_id integer NOT NULL REFERENCES playlist, track_id integer NOT NULL REFERENCES track ON DELETE CASCADE,
    PRIMARY KEY (playlist_id, track_id));
  CREATE VIEW long_track AS SELECT title FROM track WHERE seconds > 250;
  INSERT INTO artist VALUES (1, 'Zither Club'), (2, 'Alto Trio');
  INSERT INTO track (title, artist_id, seconds, released) VALUES
    ('Rain', 1, 200, '2020-01-05'), ('Snow', 1, 300, '2021-06-01'), ('Running water', 2, 100, '2021-07-01');
  INSERT INTO playlist VALUES (1, 'Weather');
  INSERT INTO entry VALUES (1, 1), (1, 2);`;

function serveMusic(flags = ["--history"], more = "") {
  const cwd = folderWith();
  new Database(join(cwd, "music.sqlite")).exec(music + more).close();
  return serve(["music.sqlite", ...flags], { cwd });
}

test("creates an article with comments, queries it, edits it, goes back in time and deletes it", async () => {
  const server = await serve();
  const { page, press, result, editor, rowsAre } = await open(server.url);
  const markup = '<img src=x onerror="window.hacked=true">';
  await result.getByText("No records yet").waitFor();

  await press("New record");
  await editor.getByLabel("title").fill(markup);
  for (let count = 0; count < 2; count++) await press("Add Comment");
  const comments = editor.getByLabel("comment", { exact: true });
  await comments.first().fill("First!");
  await press("Save");
  await editor.getByText("comment is required").waitFor();
  expect(await comments.evaluateAll((inputs) => inputs.map((input) => input.ariaInvalid))).toEqual(["false", "true"]);
  await comments.last().fill("Second");
  await press("Save");

  await press("Query");
  await page.getByLabel("comments").check();
  await result.getByText("Second").waitFor();

  await result.getByText(markup).click();
  await editor.getByLabel("title").fill("Plain title");
  await press("Delete First!");
  await press("Save");
  await rowsAre("Plain title");
  expect(await server.list("Article", { find: ["title", { comments: ["comment"] }] })).toEqual([
    { title: "Plain title", comments: [{ comment: "Second" }] },
  ]);

  await press("History");
  const slider = page.locator('input[type="range"][max="3"]');
  await slider.press("ArrowLeft");
  await page.getByRole("region", { name: "History" }).locator("del").getByText(markup).waitFor();
  await slider.press("ArrowLeft");
  await result.getByText("First!").waitFor();
  await result.getByText(markup).waitFor();
  expect([await page.locator("main img").count(), await page.evaluate("window.hacked")]).toEqual([0, undefined]);

  await press("Copy as curl");
  await page.getByRole("status").getByText("Copied").waitFor();
  expect(
    execSync(`${await page.evaluate("navigator.clipboard.readText()")} --silent --noproxy '*'`).toString(),
  ).toContain("First!");

  await press("Back to now");
  for (const name of ["Open Plain title", "Delete", "Really delete"]) await press(name);
  await result.getByText("No records yet").waitFor();
});

test("on a phone, records are on the first screen, and a query can be typed, paged and watched by keyboard", async () => {
  const server = await serve();
  await server.save("Article", [{ title: "Alpha" }, { title: "Beta" }]);
  const { page, press, button, result, editor } = await open(server.url, { viewport: { width: 375, height: 667 } });
  expect((await result.getByText("Beta").boundingBox()).y).toBeLessThan(333);

  await button("Open Beta").press("Enter");
  await editor.getByLabel("title").press("Escape");
  await editor.waitFor({ state: "detached" });
  expect(await page.evaluate("document.activeElement.ariaLabel")).toBe("Open Beta");

  await press("Query");
  await press("Type");
  await page.getByLabel("Query as JSON").fill('{"find":["titel"]}');
  await page.keyboard.press("Control+Enter");
  await result.getByText('Did you mean "title"?').waitFor();
  await page.getByLabel("Query as JSON").fill('{"shape":"list","limit":1}');
  await page.keyboard.press("Control+Enter");
  await press("Next");
  await press("JSON");
  await result.getByText('"title": "Beta"').waitFor();
  expect(await page.locator("main").evaluate((main) => main.scrollWidth)).toBe(375);

  await press("Changes");
  await button("New record").press("Enter");
  await page.keyboard.type("Typed blind");
  await page.keyboard.press("Control+Enter");
  await server.save("Article", { title: "From elsewhere" });
  for (const title of ["Typed blind", "From elsewhere"])
    await page.getByRole("log").locator("ins").getByText(title).waitFor();
});

test("searches, sorts and filters, with the whole view in the address", async () => {
  const server = await serveMusic();
  const { page, press, result, rowsAre, pick } = await open(`${server.url}/#type=track`);
  await rowsAre("Rain", "Snow", "Running water");
  expect(await page.getByRole("form", { name: "Query" }).count()).toBe(0);

  await page.getByLabel("Search").pressSequentially("zith sn");
  await rowsAre("Snow");
  await page.goBack();
  await rowsAre("Rain", "Snow", "Running water");
  expect(await page.getByLabel("Search").inputValue()).toBe("");

  await press("artist");
  await rowsAre("Running water", "Rain", "Snow");
  for (let count = 0; count < 2; count++) await press("seconds");
  await rowsAre("Snow", "Rain", "Running water");

  await press("Filter");
  const first = page.getByRole("group", { name: "Filter 1" });
  await first.getByLabel("Field").selectOption("released");
  await first.getByLabel("Value").fill("2021-01-01");
  await rowsAre("Snow", "Running water");
  await press("Filter");
  const second = page.getByRole("group", { name: "Filter 2" });
  await second.getByLabel("Field").selectOption("playlist");
  await pick(second.getByLabel("Value"), "wea", "Weather");
  await rowsAre("Snow");

  await result.getByText("Snow").click();
  await page.getByRole("dialog", { name: "Snow" }).waitFor();
  const other = await open(page.url());
  await other.page.getByRole("dialog", { name: "Snow" }).press("Escape");
  await other.rowsAre("Snow");
  expect(await other.page.getByLabel("Value").last().inputValue()).toBe("Weather");
  expect(await other.page.locator("[aria-sort=descending]").innerText()).toBe("seconds");

  await other.result.getByRole("link", { name: "Zither Club" }).click();
  await other.page.getByRole("dialog", { name: "Zither Club" }).waitFor();
  await other.page.goBack();
  await other.rowsAre("Snow");
});

test("picks links by name, has inputs that fit, and asks before edits are thrown away", async () => {
  const server = await serveMusic();
  const { page, press, result, editor, rowsAre, pick } = await open(`${server.url}/#type=track`);
  const input = (name) => editor.getByLabel(name, { exact: true });
  await press("Open Rain");
  await input("artist").fill("alt");
  await page.locator('[role="listbox"][aria-busy="false"]').waitFor();
  await page.keyboard.press("Enter");
  expect(await Promise.all(["released", "added"].map((name) => input(name).getAttribute("type")))).toEqual([
    "date",
    "datetime-local",
  ]);
  await input("added").fill("2026-03-10T10:30");
  await input("explicit").selectOption("true");
  await input("cover").setInputFiles({ name: "cover.png", mimeType: "image/png", buffer: png });
  await editor.getByRole("img", { name: "cover" }).waitFor();
  await input("details").fill('{"bpm":');
  await press("Save");
  await editor.getByText("details must be JSON").waitFor();
  await input("details").fill('{"bpm":90}');

  const question = page.getByRole("dialog", { name: "Discard your edits?" });
  for (const leave of [() => page.keyboard.press("Escape"), () => page.evaluate("history.back()")]) {
    await leave();
    await question.press("Escape");
    await question.waitFor({ state: "detached" });
  }
  await press("Save");
  await result.getByRole("row", { name: /Rain.*Alto Trio.*Weather/ }).waitFor();
  expect(
    await result.getByRole("img").evaluate((image: HTMLImageElement) => image.decode().then(() => image.naturalWidth)),
  ).toBe(1);
  expect((await server.list("track"))[0]).toMatchObject({
    artist_id: 2,
    added: "2026-03-10T10:30:00.000Z",
    explicit: true,
    details: { bpm: 90 },
    cover: png.toString("base64"),
  });

  await press("Open Snow");
  await input("title").fill("Slush");
  await page.keyboard.press("Escape");
  await press("Discard");
  await rowsAre("Rain", "Snow", "Running water");

  await page.getByRole("link", { name: "playlist", exact: true }).click();
  await press("Open Weather");
  await press("Unlink Rain");
  expect(await editor.locator("legend").allInnerTexts()).toEqual(["track"]);
  await pick(input("Link track"), "run", "Running water");
  await press("Save");
  await result.getByRole("link", { name: "Running water" }).waitFor();
  expect((await server.list("entry")).map(({ track_id }) => track_id)).toEqual([2, 3]);

  await page.getByRole("link", { name: "entry" }).click();
  await press("New record");
  await pick(input("playlist"), "w", "Weather");
  await pick(input("track"), "rain", "Rain");
  await press("Save");
  await rowsAre("entry 1, 1", "entry 1, 2", "entry 1, 3");
  for (const name of ["Open entry 1, 2", "Delete", "Really delete"]) await press(name);
  await rowsAre("entry 1, 1", "entry 1, 3");
});

test("stays live, deletes many, undoes any write, and shows a record's timeline", async () => {
  const server = await serveMusic();
  const { page, press, result, editor, rowsAre } = await open(`${server.url}/#type=track`);
  await result.getByText("Live").waitFor();
  const renamed = await server.write("save/track", { id: 1, title: "Drizzle" });
  const added = await server.write("save/track", { title: "Hail" });
  await rowsAre("Drizzle", "Snow", "Running water", "Hail");

  await page.getByLabel("Select all").check();
  await page.getByLabel("Select Hail").uncheck();
  await press("Delete selected");
  await page.getByRole("dialog", { name: "Delete 3 records?" }).getByRole("button", { name: "Delete" }).click();
  await rowsAre("Hail");
  await press("Undo");
  await rowsAre("Drizzle", "Snow", "Running water", "Hail");
  expect(await server.list("entry")).toHaveLength(2);

  // A save that changes nothing is given the number of another write, which it must not offer to undo.
  await press("Open Hail");
  await press("Save");
  await page.getByRole("status").getByText("Saved").waitFor();
  expect(await page.getByRole("status").getByRole("button").count()).toBe(0);

  await press("Open Drizzle");
  await press("Timeline");
  const timeline = page.getByRole("region", { name: "Timeline" });
  await press(`Undo write ${renamed}`);
  await page.getByRole("dialog", { name: "Rain" }).waitFor();
  await timeline.locator("ins").getByText("Rain").nth(1).waitFor();
  expect(await timeline.locator("header .badge").allInnerTexts()).toEqual([
    "update",
    "create",
    "delete",
    "update",
    "create",
  ]);
  await press(`Undo write ${renamed}`);
  await editor.getByRole("alert").waitFor();

  await page.goto(`${server.url}/#type=track&asOf=${added}`);
  await rowsAre("Drizzle", "Snow", "Running water", "Hail");
  await press(`Undo write ${added}`);
  await rowsAre("Rain", "Snow", "Running water");
});

test("exports and imports CSV, and draws groups, with history off", async () => {
  const server = await serveMusic([]);
  const { page, press, button, result, editor, rowsAre } = await open(`${server.url}/#type=track&search=zither`);
  await rowsAre("Rain", "Snow");
  const [download] = await Promise.all([page.waitForEvent("download"), press("Export")]);
  const csv = readFileSync(await download.path(), "utf8");
  expect(csv.trim().split(/\r?\n/)).toEqual([
    "id,title,artist_id,seconds,released,added,explicit,details,cover",
    "1,Rain,1,200,2020-01-05,,,,",
    "2,Snow,1,300,2021-06-01,,,,",
  ]);

  async function upload(text) {
    await page.getByLabel("CSV file").setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
    await editor.getByRole("button", { name: "Import" }).click();
  }
  await press("Import");
  await upload("title,seconds\nFog,1\nMist,long\nDew,short\n");
  for (const row of [3, 4]) await editor.getByText(`row ${row}, column seconds`).waitFor();
  await upload(csv.replace("Snow", "Sleet"));
  await page.getByRole("status").getByText("Imported 2 records").waitFor();
  await rowsAre("Rain", "Sleet");
  for (const name of ["Undo", "History", "Changes"]) expect(await button(name).count()).toBe(0);
  await server.save("track", { id: 1, title: "Drizzle" });
  await press("Refresh");
  await rowsAre("Drizzle", "Sleet");

  await page.getByLabel("Search").clear();
  await press("Query");
  await page.getByLabel("Group by").selectOption("artist");
  await page.getByLabel("Measure").selectOption("sum of seconds");
  const bars = page.getByRole("figure", { name: "sum of seconds by artist" }).getByRole("listitem");
  await bars.first().waitFor();
  expect(await bars.allTextContents()).toEqual(["Zither Club500", "Alto Trio100"]);
  const [long, short] = await bars.locator("i").evaluateAll((all) => all.map((bar) => bar.clientWidth));
  expect(long / short).toBeCloseTo(5, 1);
  await page.getByLabel("Group by").selectOption("year of released");
  await result.getByRole("listitem", { name: "2021-01-01: 400" }).waitFor();
  await press("Table");
  await result.getByRole("cell", { name: "400" }).waitFor();
});

test("edits embedded objects, a link that has no field, and more children than it first shows", async () => {
  const api = await startApi(library);
  const books = Array.from({ length: 22 }, (_, at) => ({ title: `Volume ${at + 1}` }));
  await api.save("Author", { name: "Ann", books });
  const { page, press, result, editor, pick } = await open(`${api.url}/#type=Author`);
  await press("Open Ann");
  await editor.getByLabel("address.city", { exact: true }).fill("Oslo");
  await press("Show more");
  await press("Delete Volume 22");
  await press("Save");
  await result.getByRole("cell", { name: "Oslo" }).waitFor();
  expect(await api.list("Book")).toHaveLength(21);

  await page.getByRole("link", { name: "Profile" }).click();
  await press("New record");
  await pick(editor.getByLabel("author"), "an", "Ann");
  await press("Save");
  await result.getByRole("link", { name: "Ann" }).waitFor();
});

test("finds a type among hundreds, shows a view, and offers no writes on a read-only server", async () => {
  const tables = Array.from({ length: 200 }, (_, at) => `CREATE TABLE spare_${at} (id integer PRIMARY KEY);`);
  const server = await serveMusic(["--read-only"], tables.join(""));
  const { page, press, result, editor } = await open(server.url);
  await page.getByLabel("Filter types").fill("TRACK");
  expect(await page.getByRole("navigation").getByRole("link").allInnerTexts()).toEqual(["long_track", "track"]);
  await page.keyboard.press("Enter");
  await result.getByRole("cell", { name: "Snow" }).waitFor();

  await page.getByRole("link", { name: "track", exact: true }).click();
  await press("Open Rain");
  expect(await editor.getByLabel("title").isEditable()).toBe(false);
  expect(await page.locator("body").innerText()).not.toMatch(/New record|Import|Save|Delete/);
  expect(await page.getByRole("checkbox").count()).toBe(0);
});

test("shows only what its user may use, searches an index, and does without a live query that is refused", async () => {
  const api = `{ prefix: "/data", auth: { jwtSecret: "${jwtSecret}" }, history: { exclude: ["Article.content"] },
    search: { Article: { fields: ["title"], language: "english" } },
    rules: { Article: { read: (user) => !!user, create: (user) => user?.sub === "bob" } } }`;
  const server = await serve([], { cwd: folderWith({ "ormconfig.js": configWith(api) }) });
  const bob = { Authorization: `Bearer ${await tokenFor({ sub: "bob" })}` };
  const body = JSON.stringify([{ title: "Café mugs" }, { title: "Running shoes" }]);
  await fetch(`${server.url}/data/api/1/save/Article`, { method: "POST", headers: bob, body });
  const { page, press, rowsAre } = await open(`${server.url}/data`);
  await page.getByText("Nothing to show").waitFor();
  await press("Add a token");
  await page.getByLabel("Bearer token").fill(await tokenFor({ sub: "ann" }));
  const live = page.waitForResponse(/api\/1\/live/);
  await page.keyboard.press("Enter");
  expect((await live).status()).toBe(400);
  await rowsAre("Café mugs", "Running shoes");
  expect(await page.locator("body").innerText()).not.toMatch(/Comment|New record|Live/);

  // Only the index passes over accents, and knows the forms of a word.
  for (const [text, name] of [
    ["cafe mu", "Café mugs"],
    ["runs", "Running shoes"],
    ["mugs", "Café mugs"],
    ["running", "Running shoes"],
  ]) {
    await page.getByLabel("Search").fill(text);
    await rowsAre(name);
  }
});
