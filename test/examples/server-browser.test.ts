import { expect, test } from 'vitest';
import { eventually, startBoard } from '../support/board';
import { openBrowser } from '../support/browser';

test('a post through one worker shows, as text, on a page that the other serves', async ({
  skip,
}) => {
  const browser = await openBrowser(skip);
  const board = await startBoard({ workers: 2 });
  const problems = [];
  const workerOf = async (page) => Number(/\d+/.exec(await page.textContent('#status.live')));
  async function visit() {
    const page = await browser.newPage();
    page.on('pageerror', (error) => problems.push(error));
    await page.goto(board.origin);
    return page;
  }
  const [first, second] = await Promise.all([visit(), visit()]);
  // The workers take connections in turn, so each new stream may land on the other.
  while ((await workerOf(first)) === (await workerOf(second))) {
    await Promise.all([second.reload(), Math.random() < 0.5 && first.reload()]);
  }

  const [author, text] = ['<b>bold</b>', '<img src=x onerror=alert(1)> & 🙂'];
  await first.getByLabel('Name').fill(author);
  await first.getByLabel('Message').fill(text);
  await first.getByLabel('Message').press('Enter');
  // Whichever worker took the post, one of these pages hears from the other.
  for (const page of [first, second]) {
    expect(await page.textContent('li .text')).toBe(text);
    expect(await page.textContent('li .author')).toBe(author);
    expect(await page.locator('li img, li b').count()).toBe(0);
  }

  // A page whose worker stops finds another, and misses nothing.
  const stopped = await workerOf(first);
  process.kill(stopped, 'SIGTERM');
  await first.waitForSelector(`#status:not(:has-text("${stopped}"))`);
  await second.getByTitle('Like').click();
  await eventually(async () => expect(await first.textContent('.likes')).toBe('1'));
  expect([problems, board.errors]).toEqual([[], '']);
}, 60_000);
