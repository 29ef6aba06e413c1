// The delimiter, the quoting, the header and the lines above it, as they are found from a file.
import { importCsv } from 'forklite/csv';
import { describe, expect, test } from 'vitest';
import { csvFile, imported, queried, rowsOf } from '../support/csv';
import { thrownBy } from '../support/observe';
import { opened } from '../support/scratch';

const TABLE = 'part;price;stock\nbolt;0,35;120\nnut;0,10;800\nwasher;0,05;45\n';
const PARTS = [
  { part: 'bolt', price: '0,35', stock: '120' },
  { part: 'nut', price: '0,10', stock: '800' },
  { part: 'washer', price: '0,05', stock: '45' },
];
const PAIRS = 'part;price\nbolt;0,35\nnut;0,10\nwasher;0,05\n';
const PRICES = PARTS.map(({ part, price }) => ({ part, price }));
const endingRows = (text, end) => text.replace(/(?<=\d)\n/g, `${end}\n`);

describe.each([
  ['importCsv', imported],
  ['the virtual table', queried],
])('%s', (_, read) => {
  test.each(
    Object.entries({
      'decimal commas': TABLE,
      bars: TABLE.replaceAll(';', '|'),
      tabs: TABLE.replaceAll(';', '\t'),
      'a delimiter after each row': endingRows(TABLE, ';'),
      'delimiters after each line': TABLE.replaceAll('\n', ';;\n'),
      'a delimiter after the header alone': TABLE.replace('\n', ';\n'),
      'a space after each delimiter': TABLE.replaceAll(';', '; '),
      'spaces around each delimiter': TABLE.replaceAll(';', ' | '),
      'a space before all but a quote': TABLE.replaceAll(';', '; ').replace(' 0,10', '"0,10"'),
      'single quotes': TABLE.replaceAll(/[^;\n]+/g, "'$&'").replaceAll(';', ','),
      'a padded sep= line': `sep=;;;\n${TABLE}`,
      'notes and a gap': `Shop;North 12\nMonth;May\n\n${TABLE}`,
      'notes and no gap': `Shop;North 12\nMonth;May\n${TABLE}`,
      'one note': `Shop;12\n${TABLE}`,
      'padded notes': `Shop;North;\nMonth;May;\n;;\n${TABLE}`,
      'a title and notes with dates': `Stock\nShop;North\nFrom;2024-05-01\nTo;2024-05-31\n\n${TABLE}`,
      'a title in the second column': `;Stock list;\n\n${TABLE}`,
      'a title with quotes': `"North" stock list\n${TABLE}`,
      'a title with commas': `Stock, north, May, 2024\n${TABLE}`,
      comments: `# made by stocktake; version 2; north; May\n# do not edit\n${TABLE}`,
    }),
  )('reads a table with %s', (_, content) => {
    expect(read(content)).toEqual(PARTS);
    expect(read(content.replaceAll('\n', '\r\n'))).toEqual(PARTS);
  });

  test.each([
    endingRows(PAIRS, ';'),
    `Shop;12\nMonth;May\n\n${PAIRS}`,
    `Shop;North\nMonth;May\n\n${PAIRS}`,
    `Shop:;North\nStaff:;4\n${PAIRS}`,
    `Day;2024-05-01\nMonth;May\n${PAIRS}`,
  ])('reads the two columns of %j', (content) => {
    expect(read(content)).toEqual(PRICES);
  });

  test.each([
    ['a;b;c\nx;1,5\ny;2,5;z\nw;3,5\n', ['x/1,5/', 'y/2,5/z', 'w/3,5/']],
    ['a;b, net\nx;1,5\ny;2,5\n', ['x/1,5', 'y/2,5']],
    ['id,tags\n1,a;b;c\n2,d;e;f\n3,g;h;i\n', ['1/a;b;c', '2/d;e;f', '3/g;h;i']],
    ['id,path\n1,a|b|c\n2,d|e|f\n', ['1/a|b|c', '2/d|e|f']],
    ['name|city\nDoe, Jane|Oslo\nRoe, Jim|Bern\n', ['Doe, Jane/Oslo', 'Roe, Jim/Bern']],
    ['a, b\n1, "x, y"\n2, z\n3, "two\nlines"\n', ['1/x, y', '2/z', '3/two\nlines']],
    [
      'a,b\n1,  "x, y" \n2, z\n3, "5" nail\n4, "\n5, "\n',
      ['1/x, y', '2/ z', '3/ "5" nail', '4/ "', '5/ "'],
    ],
    ['a,b\n1,"say \\"hi\\", C:\\\\ \\n"\n', ['1/say "hi", C:\\ \\n']],
    ['a,b\n"C:\\",1\n"D:\\",2\n', ['C:\\/1', 'D:\\/2']],
    ['a\tb\n1\t"Weird" Al\n2\t"x"\n', ['1/"Weird" Al', '2/"x"']],
    ["a,b\n1,'x'\n2,'tis\n3,dogs'\n", ["1/'x'", "2/'tis", "3/dogs'"]],
    ['size\n3\n4\n5\n6\n2,5\n', ['3', '4', '5', '6', '2,5']],
    ['a,b\n"x\\",y",1\n', ['x",y/1']],
    [',,Stock,,\na,b,c,d,e\n1,2,3,4,5\n', ['1/2/3/4/5']],
    ['Tools,,\nItem,Place,Owner\nsaw,shed,Al\n', ['saw/shed/Al']],
    ['New scan,Sample 7 on Monday, May 6\nnm,A\n400,0.1\n401,0.2\n', ['400/0.1', '401/0.2']],
    ['North,,South,\nlo,hi,lo,hi\n1,2,3,4\n', ['lo/hi/lo/hi', '1/2/3/4']],
    ['a,b\n1,2, \n3,4,"\n"\n', ['1/2', '3/4']],
    ['make,model\nAx,Ka\nAx,Up\nBo,90\nBo,100\n', ['Ax/Ka', 'Ax/Up', 'Bo/90', 'Bo/100']],
    ['note\na\nb\nc\nd\ne\nf; g\nh; i\n', ['a', 'b', 'c', 'd', 'e', 'f; g', 'h; i']],
    ['name,mark\nAl,absent\nBo,2\nCy,3\nDi,4\n', ['Al/absent', 'Bo/2', 'Cy/3', 'Di/4']],
    ['#id,name\n1,oak\n', ['1/oak']],
    ['street address\nMain 1\nHigh 2\n', ['Main 1', 'High 2']],
    ['name,mark\nAl,absent\nBo,absent\nCy,3\nDi,4\n', ['Al/absent', 'Bo/absent', 'Cy/3', 'Di/4']],
    ['time,speed\ns,km/h\n1,20\n2,30\n', ['s/km/h', '1/20', '2/30']],
    ['a,b\n\nx,y\n\n1,2\n\n3,4\n', ['x/y', '1/2', '3/4']],
  ])('reads %j', (content, rows) => {
    expect(read(content).map((row) => Object.values(row).join('/'))).toEqual(rows);
  });

  test.each([
    [
      'id,name\n1,oak\n2,elm\n\nsite,size,age\nnorth,3,40\nsouth,4,20\n',
      /line 1: .*Skip 4 .*"skip"/,
    ],
    ['tree,age\noak,30\nelm,20\n\nsite,size\nnorth,3\nsouth,4\n', /line 1: .*Skip 4 .*"skip"/],
    ['name\nAl\nBo\nDoe,Jane\nRoe,Jim\nPoe,Ed\n', /line 1: this may be a title.*"skip"/],
    ['price\n\n1,5\n2,5\n3,5\n', /line 1: this may be a title.*"skip"/],
    ['name,note,\nBo,hi,x\nAl,5,y\n', /line 1: the table may begin here.*"skip"/],
    [`Shop;North\nMonth;May\n${PAIRS}`, /line 1: .*Skip 2 .*"skip"/],
    [`Shop;North\nFrom;May;June\n${TABLE}${'pin;1;2\n'.repeat(20)}`, /line 1: .*"skip"/],
    ['a|b,c\n1|2,3\n', /a comma or by a bar.*"delimiter"/],
    ['id  size  name\n1   2.5   oak\n2   3.5   elm\n', /separated by a space.*"delimiter"/],
  ])('drops no row of %j on a guess', (content, message) => {
    expect(() => read(content)).toThrow(message);
  });

  test('finds the last of several notes above a long table', () => {
    const rows = read(`Shop:;North\nMonth:;May\nClerk:;Ann\n${PAIRS}${'pin;1\n'.repeat(20)}`);
    expect([rows.length, rows[0]]).toEqual([23, PRICES[0]]);
  });

  test('keeps an unnamed last column whose only value comes late', () => {
    const rows = read(`a,b,,\n${'1,2,,\n'.repeat(30_000)}1,2,late,\n`);
    expect([rows.length, rows.at(-1)]).toEqual([30_001, { a: '1', b: '2', c2: 'late' }]);
  });
});

test.each([
  '7,1.5,2023-11-05\n8,2.5,2023-11-06\n',
  'oak;12,5\nelm;9,25\n',
  'Ann,1985\nBob,1990\nCy,1971\n',
  'ann@example.com,Ann\nbob@example.com,Bob\n',
  'AB-1042,oak\nCD-2210,elm\nEF-3001,ash\n',
  'oak,open\nelm,open\nash,shut\nyew,open\n',
  '1,unknown,5\n2,3,6\n3,4,7\n',
  '4,5,6\n',
  'flour,2 kg\nsugar,500 g\nmilk,1 l\n',
  'Ann,12 Main St\nBob,7 Old Mill Rd\nCy,130 Elm Ave\n',
  'Ann,+44 20 7946 0001\nBob,+44 20 7946 0002\nCy,+44 161 496 0003\n',
  'rent,Jan 5 2024\ngas,Feb 12 2024\nfood,March 3 2024\n',
  'A1,bolt\nA2,nut\nB7,pin\nC3,cap\n',
  'AD,Andorra\nAE,Emirates\nAL,Albania\nAM,Armenia\nAO,Angola\nBE,Belgium\n',
  'oak,img/oak.png\nelm,img/elm.png\nash,img/ash.png\n',
  'Ann,yes\nBob,no\nCy,yes\nDi,no\n',
  'Home,Home\nSign in,Sign in\nHelp,Hilfe\n',
  `Ann,absent,2\nBob,absent,3\nCy,absent,1\n${'Di,7,4\n'.repeat(8)}`,
])('the first row of %j is not taken for a header', (content) => {
  expect(thrownBy(() => imported(content))).toMatchObject({
    code: 'FORKLITE_CSV',
    line: 1,
    option: 'header',
  });
  const lines = content.split('\n').length - 1;
  expect(imported(content, { header: false })).toHaveLength(lines);
  expect(imported(content, { header: true })).toHaveLength(lines - 1);
});

test.each([
  'land,2019,2020\nPeru,310,325\nChad,150,164\n',
  'land,2020\nPeru,1.5\nChad,2.5\n',
  'land,2024-01,2024-02\nPeru,1,2\nChad,3,4\n',
  ',0,1\n0,5,6\n1,7,8\n',
  'n,0.1,0.5\n1,0.2,0.3\n2,0.4,0.6\n',
  'model,36,38,40\nshirt,3,0,12\ncoat,1,5,2\n',
  '"10","25"\n3,4\n5,6\n',
  'Line 1,Line 2\nFlat 1,Block 2\nFlat 3,Block 4\n',
  'country,no\nSpain,no\nItaly,no\n',
  'on,state\non,up\non,up\n',
  'tree,site\noak,north\nelm,south\n',
  'tree,site\nTree,site,\ntree,site,\n',
])('the first row of %j is a header', (content) => {
  expect(imported(content)).toHaveLength(2);
});

test.each([
  'ISO,Land\nAND,Andorra\nARE,Emirates\nARM,Armenia\nAUT,Austria\nBEL,Belgium\n',
  'drug,sex\nnone,f\nnone,m\ndrug,f\ndrug,m\ndrug,f\n',
  'Q1,Q2\nA1,B2\nA2,B3\nB1,C1\nB4,C2\nC2,C3\n',
  'Part-No,Shelf\nPart-1,Top\nPart-2,Low\nPart-3,Top\nPart-4,Low\nPart-5,Top\n',
  'open,Door\nopen,front\nshut,back\nshut,side\nshut,shed\nshut,attic\n',
])('the first row of %j is a header, though it is somewhat like the others', (content) => {
  expect(imported(content)).toHaveLength(5);
});

test("a table's columns tell a statement from the totals above it", () => {
  const db = opened({}, ':memory:').exec('create table t(day, payee, amount real)');
  const statement = 'Total,Sum\nIn,9\nOut,4\nLeft,5\n\nDay,Payee,Amount\nMay 1,Al,9\n';
  expect(importCsv(db, csvFile(statement), 't').skippedLines).toBe(5);
  expect(rowsOf(db)).toEqual([['May 1', 'Al', 9]]);
});

test("the names of a table's columns settle what the file leaves open", () => {
  const db = opened({}, ':memory:').exec(
    'create table t(part, price); create table one(price real)',
  );
  importCsv(db, csvFile('Shop;North\nPart;Price\nbolt;low\n'), 't');
  importCsv(db, csvFile('price\n1,5\n2,25\n'), 'one');
  expect([rowsOf(db), rowsOf(db, 'one')]).toEqual([[['bolt', 'low']], [[1.5], [2.25]]]);
  const late = csvFile('bolt;1\nnut;2\npart;price\npin;3\n');
  expect(thrownBy(() => importCsv(db, late, 't'))).toMatchObject({ option: 'header' });
});

test.each([
  ['a,b\n"x" y,1\n', { quote: '' }, "quote=''", ['"x" y', '1']],
  ["a,b\n'x',1\n", { quote: "'" }, "quote=''''", ['x', '1']],
  ['a,b\n"x\\\\",1\n', { escape: 'backslash' }, 'escape=backslash', ['x\\', '1']],
  ['a,b\n x ," y "\n', { trim: true }, 'trim', ['x', ' y ']],
  ['a, b\nx, y\n', { trim: false }, 'trim=no', ['x', ' y']],
  ['a b\nx "y z"\n', { delimiter: ' ' }, "delimiter=' '", ['x', 'y z']],
])('%j is read with %j', (content, options, args, [a, b]) => {
  expect([imported(content, options), queried(content, args)]).toEqual([[{ a, b }], [{ a, b }]]);
});

test('a backslash that comes after the sample names its option', () => {
  const content = `a,b\n${'x,1\n'.repeat(200)}"\\"hi\\"",2\n`;
  expect(thrownBy(() => imported(content))).toMatchObject({ line: 202, option: 'escape' });
  expect(imported(content, { escape: 'backslash' }).at(-1)).toEqual({ a: '"hi"', b: '2' });
});

test.each([
  { quote: '`' },
  { quote: "'", delimiter: "'" },
  { escape: '\\' },
  { trim: 1 },
  { decimal: ';' },
  { invalidNumbers: 'null' },
  { inferTypes: 'yes' },
])('%j is refused', (options) => {
  expect(thrownBy(() => imported('a\n1\n', options)).code).toBe('FORKLITE_INVALID_ARGUMENT');
});
