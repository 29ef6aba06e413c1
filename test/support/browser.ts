import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { onTestFinished } from 'vitest';

const { CHROMIUM, EMULATOR, PATH = '' } = process.env;

function findChromium() {
  if (CHROMIUM && isAbsolute(CHROMIUM)) return CHROMIUM;
  const names = CHROMIUM ? [CHROMIUM] : ['chromium', 'chromium-browser'];
  return names
    .flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);
}

/** Opens Chromium until the test ends. Without one it skips the test, unless CHROMIUM names one. */
export async function openBrowser(skip) {
  skip(Boolean(EMULATOR), 'Chromium was installed for the real system');
  const executablePath = findChromium();
  skip(!executablePath && !CHROMIUM, 'Chromium is not on PATH, and CHROMIUM does not name it');
  if (!executablePath) throw new Error(`CHROMIUM is "${CHROMIUM}", which is not on PATH`);
  const { chromium } = await import('playwright-core');
  const browser = await chromium.launch({
    executablePath,
    // It does not start with a sanitizer's runtime.
    env: { ...process.env, LD_PRELOAD: '' },
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
  onTestFinished(() => browser.close());
  return browser;
}
