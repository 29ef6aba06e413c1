// All of the application's SQL. Each write can be repeated without harm.
import { sql } from 'forklite';
import type { Pool } from 'forklite/pool';

export interface Draft {
  author: string;
  text: string;
}

export interface Message extends Draft {
  id: string;
  postedAt: string;
  likes: number;
}

export const LATEST_MESSAGES = `
  select id, author, text, posted_at as postedAt,
    (select count(*) from likes where message = messages.id) as likes
  from messages order by position desc limit 50`;

export async function postMessage(
  pool: Pool,
  id: string,
  { author, text }: Draft,
): Promise<'created' | 'repeated' | 'conflict'> {
  const { changes } = await pool.run(sql`
    insert into messages (id, author, text) values (${id}, ${author}, ${text})
    on conflict (id) do nothing`);
  if (changes === 1) return 'created';
  const isSame = await pool.value(sql`
    select author = ${author} and text = ${text} from messages where id = ${id}`);
  return isSame ? 'repeated' : 'conflict';
}

/** Returns false if there is no such message. */
export async function likeMessage(pool: Pool, id: string, visitor: string): Promise<boolean> {
  try {
    await pool.run(sql`insert into likes values (${id}, ${visitor}) on conflict do nothing`);
    return true;
  } catch (error) {
    if ((error as { code?: string }).code === 'SQLITE_CONSTRAINT_FOREIGNKEY') return false;
    throw error;
  }
}
