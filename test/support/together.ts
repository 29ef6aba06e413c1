import { once } from 'node:events';
import { expect } from 'vitest';
import { startProgram } from './programs';

/** Runs `main(ready, ...args)` in several processes, which all leave `await ready()` at once. */
export async function runTogether(count, main, args) {
  const program = `(forklite, ...args) => {
    const ready = () => new Promise((go) => process.once('message', go).send('ready'));
    (${main})(ready, ...args).then((result) => process.send({ result }, () => process.disconnect()));
  }`;
  const children = Array.from({ length: count }, () => startProgram(program, args));
  const exits = children.map((child) => once(child, 'exit'));
  await Promise.all(children.map((child) => once(child, 'message')));
  const results = children.map((child) => once(child.send('go') && child, 'message'));
  for (const exit of exits) expect(await exit).toEqual([0, null]);
  return (await Promise.all(results)).map(([{ result }]) => result);
}
