import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { root } from './programs';

export const textOf = (page: string) => readFileSync(join(root, page), 'utf8');

/** The Markdown files at any depth of a folder, as paths from the root. */
export const pagesIn = (folder: string) =>
  readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `${folder}/${name.replaceAll('\\', '/')}`);

/** The contents of a page's code blocks in one language. */
export const blocksOf = (page: string, language: string) =>
  Array.from(textOf(page).matchAll(/^```(\w*)\n(.*?)^```/gms))
    .filter(([, name]) => name === language)
    .map(([, , code]) => code);

const proseOf = (page: string) => textOf(page).replace(/^```.*?^```/gms, '');

/** Where a page's relative links and images lead: a path from the root, and perhaps an anchor. */
export function linksOf(page: string) {
  const prose = proseOf(page).replace(/`[^`\n]*`/g, '');
  return Array.from(prose.matchAll(/\]\(([^)\s]+)\)|^\[[^\]]+\]: (\S+)/gm), ([, a, b]) => a ?? b)
    .filter((link) => !/^[a-z]+:/.test(link))
    .map((link) => {
      const [target, anchor] = link.split('#');
      const path = target === '' ? page : posix.join(posix.dirname(page), target);
      return { page, link, path: path.replace(/\/$/, ''), anchor };
    });
}

/** The anchors that GitHub makes of a page's headings. */
export function anchorsOf(page: string) {
  const seen = new Map<string, number>();
  return Array.from(proseOf(page).matchAll(/^#+ (.*)$/gm), ([, heading]) => {
    const anchor = heading
      .replace(/\]\([^)]*\)/g, '')
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    const earlier = seen.get(anchor) ?? 0;
    seen.set(anchor, earlier + 1);
    return earlier === 0 ? anchor : `${anchor}-${earlier}`;
  });
}
