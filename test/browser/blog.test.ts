import { execSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { type Browser, chromium } from "playwright-core";
import { serve } from "../support/cli";

const blog = join(__dirname, "../../examples/blog");
const markup = '<img src=x onerror="window.hacked=true">';
const password = "a long password";
let browser: Browser, url;

beforeAll(async () => {
  const executablePath =
    process.env.CHROMIUM_PATH ??
    execSync("command -v chromium || command -v chromium-browser || command -v google-chrome").toString().trim();
  browser = await chromium.launch({ executablePath });
  // This is what `npm start` runs. It installs the app's packages, and keeps its data in the test's own folder.
  ({ url } = await serve([], { command: [process.execPath, join(blog, "start.mjs")] }));
}, 300_000);
afterAll(() => browser?.close());

/** A window with cookies of its own. */
async function open() {
  const page = await browser.newPage();
  page.setDefaultTimeout(15_000);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  await page.goto(url);
  const button = (name) => page.getByRole("button", { name, exact: true });
  const follow = (name) => page.getByRole("link", { name, exact: true }).click();
  async function submit(name, fields) {
    for (const [label, text] of Object.entries<string>(fields))
      await page.getByRole("textbox", { name: label }).fill(text);
    await button(name).click();
  }
  return { page, problems, button, follow, submit };
}

async function signUp(Name) {
  const person = await open();
  await person.follow("Join");
  await person.submit("Sign up", { Name, Email: `${Name}@example.com`, Password: password });
  await person.button("Sign out").waitFor();
  return person;
}

test("two people see each other's articles, comments and likes at once, but no drafts, and markup stays text", async () => {
  const [ann, bob] = [await signUp("Ann"), await signUp("Bob")];
  await bob.page.getByText("Nothing has been written").waitFor();
  let loads = 0;
  for (const { page } of [ann, bob]) page.on("load", () => loads++);

  await ann.follow("Write");
  await ann.submit("Save as draft", { Title: "Secret", Text: "Unfinished sourdough" });
  await ann.page.getByText("Draft", { exact: true }).waitFor();
  const draftUrl = ann.page.url();

  const title = `Bread ${markup}`;
  await ann.follow("Write");
  await ann.submit("Publish", { Title: title });
  await ann.page.getByText("A published article needs content").waitFor();
  const buffer = await ann.page.screenshot({ clip: { x: 0, y: 0, width: 40, height: 30 } });
  await ann.page.getByLabel("Image").setInputFiles({ name: "loaf.png", mimeType: "image/png", buffer });
  await ann.submit("Publish", { Text: `My ${markup} sourdough, with #rye` });

  // The later article has reached Bob, so the draft would have too.
  await bob.page.getByRole("link", { name: title }).waitFor();
  expect(await bob.page.locator(".card h2").allTextContents()).toEqual([title]);
  await bob.follow(title);
  await bob.page.waitForFunction(() => document.querySelector<HTMLImageElement>(".reading img")?.naturalWidth === 40);

  await bob.submit("Post comment", { "Your comment": `Tasty ${markup}` });
  await ann.page.getByText(`Tasty ${markup}`).waitFor();
  await ann.button("Reply").click();
  await ann.submit("Post reply", { "Your reply": "Thank you" });
  await bob.page.locator("li li").getByText("Thank you").waitFor();
  for (const [from, to] of [
    [0, 1],
    [1, 0],
    [0, 1],
  ]) {
    await bob.button(`Like (${from})`).click();
    await ann.button(`Like (${to})`).waitFor();
  }

  await bob.follow("#rye");
  await bob.page.locator("aside li", { hasText: "Ann ♥ 1" }).waitFor();
  await bob.page.getByLabel("Search").fill("sourdough");
  await bob.page.keyboard.press("Enter");
  await bob.page.locator("mark", { hasText: "sourdough" }).waitFor();
  expect(await bob.page.locator(".excerpt").allTextContents()).toEqual([`My ${markup} sourdough, with #rye`]);

  await bob.page.goto(draftUrl);
  await bob.page.getByText("There is no such article").waitFor();
  await ann.page.goto(draftUrl);
  await ann.page.getByRole("heading", { name: "Secret" }).waitFor();
  await ann.follow("Edit");
  await ann.submit("Publish", { Title: "No longer secret" });
  await bob.page.getByText("Unfinished sourdough").waitFor();

  expect(loads).toBe(0);
  for (const { page, problems } of [ann, bob]) {
    expect(await page.evaluate(() => "hacked" in window)).toBe(false);
    expect(problems).toEqual([]);
  }
});

test("a name that the blog refuses makes no account, and an account can sign out and in", async () => {
  const { page, button, follow, submit } = await open();
  const account = { Email: "cy@example.com", Password: password };
  await follow("Join");
  await submit("Sign up", { Name: "C".repeat(81), ...account });
  await page.getByRole("alert").getByText("80 characters").waitFor();
  await submit("Sign up", { Name: "Cy" });
  await button("Sign out").click();
  await follow("Sign in");
  await submit("Sign in", { ...account, Password: "another password" });
  await page.getByText("Invalid email or password").waitFor();
  await submit("Sign in", account);
  expect(await button("Sign out").getAttribute("title")).toBe("Cy");
});

test("the app's types are right", () => {
  const { stdout, status } = spawnSync(process.execPath, [require.resolve("typescript/bin/tsc"), "-p", blog]);
  expect([String(stdout), status]).toEqual(["", 0]);
});
