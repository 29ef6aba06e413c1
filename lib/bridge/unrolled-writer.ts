// In a loop over the values of every statement, V8 spends more on the loop than on the values.
import { generate } from './code-generation.js';
import { memory } from './format.js';
import { Layout, Tag } from './protocol.js';
import { Limit, type ValueWriter } from './value-writer.js';
import { Refusal, type ValueRules } from './values.js';

/** Does as `writer.value` for each value until one is refused, and returns how many it wrote. */
export type UnrolledWriter = (
  writer: ValueWriter,
  values: readonly unknown[],
  rules: ValueRules,
) => number;

const views = { words: new Int32Array(memory), doubles: new Float64Array(memory) };

const cell = (tag: Tag, payload: string) =>
  `words[at] = ${tag}; words[at + 1] = ${payload}; at += ${Layout.CellWords};`;

/** The commonest kinds of value are written in place, and the rest by the writer. */
function valueSource(index: number): string {
  const v = `v${index}`;
  return `
    if (typeof ${v} === 'number' && (allReal || Math.trunc(${v}) !== ${v})) {
      words[at] = ${Tag.Real}; doubles[(at >> 1) + 1] = ${v}; at += ${2 * Layout.CellWords};
    } else if (typeof ${v} === 'number' && (${v} | 0) === ${v} && !Object.is(${v}, -0)) {
      ${cell(Tag.Int32, v)}
    } else if (${v} === null) {
      ${cell(Tag.Null, '0')}
    } else if (typeof ${v} === 'string' && ${v}.length > ${Limit.LoopedUnits} &&
        ${v}.length <= ${Limit.JoinedUnits} && (anyText || ${v}.isWellFormed())) {
      ${cell(Tag.JoinedText, `${v}.length`)} writer.join(${v});
    } else {
      writer.at = at;
      if (writer.value(${v}, rules) !== ${Refusal.None}) return ${index};
      at = writer.at;
    }`;
}

/** Returns a writer for exactly `count` values, or undefined if code may not be generated. */
export function unrolledWriter(count: number): UnrolledWriter | undefined {
  const indexes = Array.from({ length: count }, (_, index) => index);
  const source = `(writer, values, rules) => {
    const ${indexes.map((index) => `v${index} = values[${index}]`).join()};
    const allReal = rules.wholeAsInteger === false, anyText = rules.strictText === false;
    let at = writer.at;
    ${indexes.map(valueSource).join('')}
    writer.at = at;
    return ${count};
  }`;
  return generate(source, views);
}
