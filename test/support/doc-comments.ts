// Finds the comment that an editor shows for each public declaration, and for each of its members.
import { readFileSync } from 'node:fs';
import { parseAst } from 'rolldown/parseAst';
import { collect, exportsOf } from './declarations';

const MEMBER =
  /^(TS(Property|Method)Signature|TS(Call|Construct)SignatureDeclaration|(TSAbstract)?(Property|Method)Definition)$/;

const nameOf = (node) => (node.id ?? node.declarations?.[0].id)?.name;

/** The text of the doc comment that ends just before `position`, without its asterisks. */
function commentBefore(source, position) {
  const before = source.slice(0, position).trimEnd();
  if (!before.endsWith('*/')) return '';
  return before
    .slice(before.lastIndexOf('/**') + 3, -2)
    .replace(/^ *\* ?/gm, '')
    .trim();
}

/** Yields `{ name, start, end, comment }` for each declaration of a file, and each member inside. */
export function* declarationsIn(file) {
  const source = readFileSync(file, 'utf8');
  const entry = (name, { start, end }) => ({
    name,
    start,
    end,
    comment: commentBefore(source, start),
  });

  function* within(node, owner) {
    if (typeof node !== 'object' || node === null || node.type === 'BlockStatement') return;
    // An editor shows the getter's comment for a setter, and nothing for what is private.
    if (node.kind === 'set' || node.accessibility === 'private') return;
    if (node.key?.type === 'PrivateIdentifier') return;
    if (node.type === 'TSModuleBlock') return yield* statements(node.body, `${owner}.`);
    let name = owner;
    if (MEMBER.test(node.type)) {
      name += `.${node.key ? source.slice(node.key.start, node.key.end) : '()'}`;
      yield entry(name, node);
    }
    for (const [key, child] of Object.entries(node)) {
      if (key !== 'extendsType' && key !== 'constraint') yield* within(child, name);
    }
  }

  function* statements(body, prefix) {
    for (const statement of body) {
      const node = statement.declaration ?? statement;
      if (nameOf(node) === undefined) continue;
      if (node.type !== 'TSModuleDeclaration') yield entry(prefix + nameOf(node), statement);
      yield* within(node, prefix + nameOf(node));
    }
  }

  yield* statements(parseAst(source, { lang: file.includes('.d.') ? 'dts' : 'ts' }).body, '');
}

/** The declarations that these entry points export or mention, each with its `file`. */
export function publicDeclarations(entryPoints) {
  const reached = new Set<string>();
  for (const file of entryPoints) {
    for (const name of exportsOf(file)) collect(file, name, new Set(), reached);
  }
  const files = new Set([...reached].map((key) => key.slice(0, key.lastIndexOf(' '))));
  return [...new Set([...entryPoints, ...files])].flatMap((file) =>
    [...declarationsIn(file)]
      .filter(
        ({ name }) => entryPoints.includes(file) || reached.has(`${file} ${name.split('.')[0]}`),
      )
      .map((declaration) => ({ file, ...declaration })),
  );
}
