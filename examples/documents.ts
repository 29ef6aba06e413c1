// Cluster workers save documents through one writer process, and the primary queries them.
import cluster from 'node:cluster';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { descending, gte, increment, openStore } from 'forklite/documents';

interface Post {
  title: string;
  author: { name: string };
  likes: number;
}

const AUTHORS = ['Ada', 'Alan', 'Grace'];

async function write(file: string, name: string): Promise<void> {
  await using store = await openStore(file, { writer: 'process' });
  const posts = store.collection<Post>('posts');
  const post = await posts.save({
    data: { title: `Notes by ${name}`, author: { name }, likes: 0 },
  });
  await Promise.all(Array.from(name, () => posts.update(post, { likes: increment() })));
}

async function query(file: string): Promise<void> {
  await using store = await openStore(file, { writer: 'process' });
  const posts = store.collection<Post>('posts');
  await posts.index('author.name', { unique: true });
  await posts.indexText('title');
  await Promise.all(AUTHORS.map((AUTHOR) => once(cluster.fork({ FILE: file, AUTHOR }), 'exit')));

  const popular = posts.findBy({ likes: gte(4) }, { orderBy: descending('likes') });
  console.log('Most liked:', popular.map(({ data }) => data.title).join(', '));
  console.log('By Ada:', posts.findBy({ 'author.name': 'Ada' })[0].data);
  console.log('Matches for "alan notes":', posts.search('alan notes').length);
}

if (cluster.isPrimary) {
  const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
  query(join(directory, 'blog.db')).finally(() => rmSync(directory, { recursive: true }));
} else {
  write(`${process.env.FILE}`, `${process.env.AUTHOR}`).finally(() => process.disconnect());
}
