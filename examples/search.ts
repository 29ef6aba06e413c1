// Full-text search in languages that put no spaces between words.
import { matchQuery, open, type Token } from 'forklite';

const segmenter = new Intl.Segmenter(undefined, { granularity: 'word' });

function* segments(text: string): Generator<Token> {
  for (const { segment, index, isWordLike } of segmenter.segment(text)) {
    if (!isWordLike) continue;
    // This also folds full-width letters and half-width katakana.
    yield {
      text: segment.normalize('NFKC').toLowerCase(),
      start: index,
      end: index + segment.length,
    };
  }
}

using db = open(':memory:');
db.tokenizer('segments', segments).exec(
  'create virtual table notes using fts5(body, tokenize = segments)',
);
db.prepare('insert into notes values (?)').runMany([
  '明日は東京で会議があります',
  'ฉันชอบกินข้าวผัด',
  'A meeting in Tokyo',
]);

for (const typed of ['会議', 'ชอบ', 'TOKYO?']) {
  console.log(
    db.value("select highlight(notes, 0, '[', ']') from notes(?) order by rank", matchQuery(typed)),
  );
}
