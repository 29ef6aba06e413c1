import { connect, createServer, type Socket } from 'node:net';

/** How clients reach the writer. Each kind keeps one file in the private directory, at `path`. */
export interface Transport {
  /** Resolves once the file is there. `accept` gets connections of this user only. */
  listen(path: string, accept: (socket: Socket) => void): Promise<void>;
  /** Undefined unless a process of this user is listening. */
  connect(path: string): Promise<Socket | undefined>;
}

export function listenAt(address: string, accept: (socket: Socket) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    createServer({ allowHalfOpen: true }, accept).on('error', reject).listen(address, resolve);
  });
}

export function tryToConnect(address: string): Promise<Socket | undefined> {
  return new Promise((resolve) => {
    const socket = connect(address, () => resolve(socket));
    // Unlike 'error', 'close' does not wait for `process.nextTick`.
    socket.on('error', () => {}).on('close', () => resolve(undefined));
  });
}
