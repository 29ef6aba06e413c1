import type { Socket } from 'node:net';
import { open } from '../../api.js';
import { connectionOf } from '../../core/database.js';
import { SAME_JSON_DEFINITION } from '../filter.js';
import { type Client, Committer, type Write } from './committer.js';
import {
  type Hello,
  KINDS,
  receive,
  send,
  VERSION,
  type Welcome,
  type Writes,
} from './protocol.js';
import { Rendezvous } from './rendezvous.js';

/** The process that started this one may be killed before it connects. */
const FIRST_CLIENT_MS = 3000;
const MAX_GROUP = 2048;

/** The writer process: takes its clients' writes, and commits together those that come together. */
class Server {
  readonly #committer: Committer;
  readonly #onDeserted: () => void;
  readonly #sockets = new Set<Socket>();
  #queue: Write[] = [];
  #scheduled = false;

  constructor(committer: Committer, onDeserted: () => void) {
    this.#committer = committer;
    this.#onDeserted = onDeserted;
    setTimeout(() => this.#sockets.size === 0 && onDeserted(), FIRST_CLIENT_MS);
  }

  accept(socket: Socket): void {
    let client: Client | undefined;
    // A client takes the end of its connection to mean that no more of its writes will be made.
    const drop = () => {
      this.#queue = this.#queue.filter((write) => write.client !== client);
      socket.destroy();
    };
    this.#sockets.add(socket);
    socket.on('error', drop);
    socket.on('close', () => {
      drop();
      if (client !== undefined) this.#committer.forget(client);
      this.#sockets.delete(socket);
      if (this.#sockets.size === 0) this.#onDeserted();
    });
    const onMessage = (message: unknown) => {
      if (socket.destroyed) return;
      if (client === undefined) client = this.#greet(socket, message as Hello);
      else this.#take(socket, client, message as Writes);
    };
    receive(socket, onMessage, drop, drop);
  }

  #greet(socket: Socket, hello: Hello): Client {
    send(socket, JSON.stringify({ version: VERSION, kinds: KINDS } satisfies Welcome));
    const { version, client, pid, timeout } = hello;
    if (
      version !== VERSION ||
      typeof client !== 'string' ||
      ![pid, timeout].every(Number.isInteger)
    ) {
      throw new TypeError('This is not a client of ours');
    }
    return { ...hello, heardUpTo: 0, answer: (outcomes) => send(socket, outcomes) };
  }

  #take(socket: Socket, client: Client, { heardUpTo, writes, leaving }: Writes): void {
    if (![heardUpTo, ...writes.map(([serial]) => serial)].every(Number.isSafeInteger)) {
      throw new TypeError('This is not a message of ours');
    }
    client.heardUpTo = heardUpTo;
    for (const [serial, operation] of writes) this.#queue.push({ client, serial, operation });
    if (leaving) {
      this.#committer.forget(client);
      // The last client waits for the end of its connection, and then finds the file closed.
      if (this.#sockets.size === 1) this.#onDeserted();
      socket.destroy();
    }
    this.#schedule();
  }

  /** After this turn of the event loop has read from every socket. */
  #schedule(): void {
    if (this.#scheduled || this.#queue.length === 0) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      const group = this.#queue.slice(0, MAX_GROUP);
      if (group.length > 0) this.#queue = this.#queue.slice(this.#committer.commit(group));
      this.#schedule();
    });
  }
}

/** Makes this process the writer, unless another is. It exits when its last client has gone. */
export async function serve(filename: string, inode: string, timeout: number): Promise<void> {
  const rendezvous = new Rendezvous(filename, inode);
  const lock = rendezvous.claim();
  // A module from NODE_OPTIONS could keep it alive.
  if (lock === undefined) process.exit(0);
  const db = open(rendezvous.filename, { uri: false, fileMustExist: true, timeout });
  db.function(...SAME_JSON_DEFINITION);
  const { native } = connectionOf(db).link;
  native.call('checkpointInBackground');
  native.call('pollLocksEagerly');
  const server = new Server(new Committer(db), () => {
    rendezvous.removeOwnSocket();
    db.close();
    lock.close();
    process.exit(0);
  });
  await rendezvous.listen((socket) => server.accept(socket));
}
