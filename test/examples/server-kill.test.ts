import { Agent } from 'node:http';
import { expect, test } from 'vitest';
import { eventually, post, startBoard } from '../support/board';
import { column, opened } from '../support/scratch';

const KILLS = Number(process.env.KILLS ?? 3);
const CLIENTS = 16;

test(
  'every acknowledged post is there after workers are killed under load',
  async () => {
    const board = await startBoard({ workers: 2 });
    const acknowledged = [];
    const answeredBy = new Map();
    const statuses = new Set();
    let sent = 0;
    let lost = 0;
    let isOver = false;

    const agent = new Agent({ keepAlive: true });
    async function client() {
      while (!isOver) {
        const id = `${sent++}`;
        // Some open a new connection, which is how a new worker gets its share.
        const options = { agent: sent % 8 !== 0 && agent, signal: AbortSignal.timeout(1000) };
        const answer = await post(board, id, undefined, options).catch(() => void lost++);
        if (answer === undefined) continue;
        statuses.add(answer.status);
        if (answer.status === 201) acknowledged.push(id);
        const worker = Number(answer.headers['x-worker']);
        answeredBy.set(worker, (answeredBy.get(worker) ?? 0) + 1);
      }
    }
    const clients = Array.from({ length: CLIENTS }, client);
    try {
      for (let kill = 0; kill < KILLS; kill++) {
        // From the third on, each is the replacement of an earlier one. Its neighbour keeps the port open.
        await eventually(() => {
          expect(board.workers()).toHaveLength(kill + 2);
          expect(answeredBy.get(board.workers()[kill])).toBeGreaterThan(20);
        });
        process.kill(board.workers()[kill], 'SIGKILL');
      }
    } finally {
      isOver = true;
      await Promise.all(clients);
      agent.destroy();
    }
    // Under Wine, a process whose parent dies while creating it never runs, and never ends.
    await eventually(() => expect(board.workers()).toHaveLength(KILLS + 2));
    board.primary.kill('SIGKILL');
    await board.ended;

    const db = opened({}, board.file);
    const stored = new Set(column(db, 'select id from messages where text = id'));
    expect(acknowledged.filter((id) => !stored.has(id))).toEqual([]);
    expect(acknowledged.length).toBeGreaterThan(20 * KILLS);
    expect(lost).toBeGreaterThan(0);
    expect([...statuses]).toEqual([201]);
    expect(db.value('pragma integrity_check')).toBe('ok');
    expect(board.log.match(/Migrated .*/g).sort()).toEqual([
      'Migrated 001-messages.',
      'Migrated 002-likes.',
    ]);
  },
  60_000 + KILLS * 5000,
);
