import { execSync } from "node:child_process";
import { type Browser, chromium } from "playwright-core";
import { jwtSecret, tokenFor } from "../support/api";
import { configWith, folderWith, serve } from "../support/cli";

let browser: Browser;

beforeAll(async () => {
  const executablePath =
    process.env.CHROMIUM_PATH ??
    execSync("command -v chromium || command -v chromium-browser || command -v google-chrome").toString().trim();
  browser = await chromium.launch({ executablePath });
});
afterAll(() => browser?.close());

async function open(url, options = {}) {
  const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"], ...options });
  page.setDefaultTimeout(15_000);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));
  await page.goto(url);
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  return {
    page,
    problems,
    press,
    result: page.getByRole("region", { name: "Result" }),
    editor: page.getByRole("dialog"),
  };
}

test("creates an article with comments, queries it, edits it, goes back in time and deletes it", async () => {
  const server = await serve();
  const { page, problems, press, result, editor } = await open(server.url);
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

  await page.getByLabel("comments").check();
  await result.getByText("Second").waitFor();
  await result.getByText(markup).waitFor();

  await press("Edit");
  await editor.getByLabel("title").fill("Plain title");
  await editor.getByRole("button", { name: "Remove" }).first().click();
  await press("Save");
  await result.getByText("Plain title").waitFor();
  expect(await server.list("Article", { find: ["title", { comments: ["comment"] }] })).toEqual([
    { title: "Plain title", comments: [{ comment: "Second" }] },
  ]);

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
  for (const name of ["Edit", "Delete", "Really delete"]) await press(name);
  await result.getByText("No records yet").waitFor();
  expect(problems).toEqual([]);
});

test("runs a typed query, pages, and shows changes as they arrive, on a narrow screen and by keyboard", async () => {
  const server = await serve();
  await server.save(
    "Article",
    ["Alpha", "Beta"].map((title) => ({ title })),
  );
  const { page, problems, press, result } = await open(server.url, { viewport: { width: 375, height: 700 } });
  await press("Type");
  await page.getByLabel("Query as JSON").fill('{"find":["titel"]}');
  await page.keyboard.press("Control+Enter");
  await result.getByText('Did you mean "title"?').waitFor();
  await page.getByLabel("Query as JSON").fill('{"shape":"list","limit":1}');
  await page.keyboard.press("Control+Enter");
  await result.getByText("Alpha").waitFor();
  await press("Next");
  await press("JSON");
  await result.getByText('"title": "Beta"').waitFor();
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(375);

  await press("Changes");
  await page.getByRole("button", { name: "New record" }).press("Enter");
  await page.keyboard.type("Typed blind");
  await page.keyboard.press("Control+Enter");
  await server.save("Article", { title: "From elsewhere" });
  for (const title of ["Typed blind", "From elsewhere"]) await page.getByRole("log").getByText(title).waitFor();
  expect(problems).toEqual([]);
});

test("shows only what its user may use, and more once a token is pasted", async () => {
  const api = `{ prefix: "/data", auth: { jwtSecret: "${jwtSecret}" }, rules: { Article: { read: (user) => !!user, fields: { content: { read: false } } } } }`;
  const server = await serve([], { cwd: folderWith({ "ormconfig.js": configWith(api) }) });
  const { page, press } = await open(`${server.url}/data`);
  await page.getByText("Nothing to show").waitFor();
  await press("Add a token");
  await page.getByLabel("Bearer token").fill(await tokenFor({ sub: "ann" }));
  await page.keyboard.press("Enter");
  await page.getByText("No records yet").waitFor();
  expect(await page.locator("body").innerText()).not.toMatch(/Comment|content|New record/);
});
