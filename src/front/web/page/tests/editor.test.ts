import { expect } from "@playwright/test";
import { LOOP, Playground, test } from "./playground";

test("the file that a newcomer sees has no error", async ({ it }) => {
  await expect(it.verdict).toHaveText("1 hole");
});

test("a mistake is fixed, a hole filled and the file loaded, by keyboard alone", async ({
  it,
  page,
}) => {
  await it.write("");
  await page.keyboard.type("import mltt\nlet f : Tm(\\bN \\to \\bN) := \\lambda n. facts ?");
  await expect(it.findings).toContainText("facts is not in scope");
  await page.keyboard.press("Control+.");
  await expect(it.findings.locator(".goal")).toContainText("n : Tm(ℕ)⊢ Tm(ℕ)");
  await page.keyboard.press("Backspace");
  await page.keyboard.type("n\nevaluate f 4");
  await expect(it.editor.locator(".result")).toHaveText("24");
  await page.keyboard.press("Control+Enter");
  await expect(it.prompt).toBeFocused();
  await page.keyboard.type("f 3\n");
  await expect(it.transcript).toContainText("6 : Tm(ℕ)");
  await page.keyboard.press("F2");
  await expect(it.editor).toBeFocused();
  await page.keyboard.press("Escape");
  await page.keyboard.press("Tab");
  await expect(it.findings).toBeFocused();
});

test("the goal follows the cursor through a script", async ({ it, page }) => {
  await it.write("import mltt\nlet id : Tm(ℕ → ℕ) := by\n  intro n\n  exact n\nend");
  await expect(it.findings).toHaveText("No goal is left.");
  await page.keyboard.press("ArrowUp");
  await expect(it.findings).toContainText("n : Tm(ℕ)⊢ Tm(ℕ)");
});

test("a loop in the file can be stopped, reloaded and edited away", async ({ it }) => {
  await it.write(`${LOOP}evaluate spin(o)`);
  await it.button("Stop checking").click();
  await expect(it.verdict).toContainText("Stopped");
  await it.reload();
  await expect(it.editor).toContainText("evaluate spin(o)");
  await expect(it.verdict).toHaveText("Checking…");
  await it.write("sort T ()");
  await expect(it.verdict).toContainText("Accepted: 1 symbol");
});

test("a check can be stopped before it begins", async ({ it, page }) => {
  await page.clock.install();
  await page.clock.pauseAt(Date.now() + 60_000);
  await it.write(`${LOOP}evaluate spin(o)`);
  await page.keyboard.press("Control+c");
  await page.clock.resume();
  await expect(it.verdict).toContainText("Stopped");
});

test("a reload keeps the file, the session, the transcript and a half-typed entry", async ({
  it,
  page,
}) => {
  await it.write("sort Mine ()");
  await it.enter("let seven : Tm(ℕ) := 7");
  await page.keyboard.type("seven +");
  await it.reload();
  await expect(it.editor).toHaveText("sort Mine ()");
  await expect(it.transcript).toContainText("defined seven");
  await expect(it.prompt).toHaveText("seven +");
  // Focus that a script gives may leave the caret at the start.
  await it.prompt.press("End");
  await expect(await it.enter(" 1")).toHaveText("8 : Tm(ℕ)");
});

test("a full store is announced, and a reload still loses nothing", async ({ it, page }) => {
  await page.evaluate(() => {
    for (let size = 1 << 22, key = 0; size > 0; key++)
      try {
        localStorage.setItem(String(key), "x".repeat(size));
      } catch {
        size >>= 1;
      }
  });
  await it.write(`sort Precious () (* ${"long ".repeat(200)} *)`);
  await it.enter("let seven : Tm(ℕ) := 7");
  await expect(page.getByRole("alert")).toContainText("store is full");
  await it.reload();
  await expect(it.editor).toContainText("sort Precious ()");
  await expect(await it.enter("seven")).toHaveText("7 : Tm(ℕ)");
});

test("a link holds the text, and replaces nothing of the reader's", async ({
  it,
  page,
  browser,
}) => {
  const text = "sort 𝓤 () (* ?&#% *)";
  await it.write(text);
  await it.button("Share").click();
  const link = page.getByRole("textbox", { name: "Link" });
  await expect(link).toHaveValue(/#code=/);
  const url = await link.inputValue();

  const reader = new Playground(await browser.newPage());
  await reader.open(url);
  await expect(reader.editor).toHaveText(text);
  await reader.write("sort Own ()");
  await reader.open(url);
  await expect(reader.editor).toHaveText(text);
  await reader.button("shared.tt").click();
  await expect(reader.editor).toHaveText("sort Own ()");
  await reader.open(url.slice(0, -6));
  await expect(reader.page.getByRole("dialog")).toContainText("cannot be read");
  await reader.page.close();
});

test("a name such as <img> stays text everywhere", async ({ it, page }) => {
  await it.write(`sort <img> ()
(** <img src=x> *)
constructor <b> () () : <img>
evaluate <b>
let hole (<i> : <img>) : <img> := ?`);
  await expect(it.findings).toContainText("<i> : <img>⊢ <img>");
  await page.keyboard.press("Control+Enter");
  await it.enter(":show <b>", ":derive <b> : <img>", "<script>");
  for (const figure of await it.transcript.getByRole("figure").all())
    await expect(figure).toContainText("<img>");
  await expect(it.transcript.getByRole("figure")).toHaveCount(2);
  await it.reload();
  await expect(it.transcript).toContainText("<script> is not in scope");
  await expect(page.locator("main :is(img:not(.cm-widgetBuffer), b, i, script)")).toHaveCount(0);
});

test("a bundled theory opens in the REPL, and its source in the editor", async ({ it, page }) => {
  await it.button("Theories").click();
  await it.button("Source of hol").click();
  await expect(page.locator("#tabs [aria-current=true]")).toHaveText("my-hol.tt");
  await expect(it.verdict).toContainText("Accepted");
  await it.button("Theories").click();
  await it.button("stlc").click();
  await expect(page.locator("#prompt")).toHaveText("stlc>");
});
