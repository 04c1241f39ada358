import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A throwaway `redis-server` on a free loopback port, which keeps nothing on disk. */
export class RedisServer {
  readonly host = '127.0.0.1';
  port = 0;
  #process?: ChildProcess;
  readonly #kill = (): void => void this.#process?.kill('SIGKILL');

  /** Starts it empty, on the same port as before. */
  async start(): Promise<this> {
    this.port ||= await freePort();
    const args = ['--port', `${this.port}`, '--bind', this.host, '--save', '', '--dir', tmpdir()];
    const child = (this.#process = spawn('redis-server', args, { stdio: ['ignore', 'pipe', 'inherit'] }));
    process.once('exit', this.#kill);
    await new Promise<void>((resolve, reject) => {
      let log = '';
      child.stdout.on('data', (chunk) => (log += chunk).includes('Ready to accept') && resolve());
      child.on('exit', () => reject(new Error(`redis-server did not start:\n${log}`)));
      child.on('error', (cause) => {
        this.#process = undefined;
        reject(new Error('This needs redis-server on the PATH (apt-get install redis-server).', { cause }));
      });
    });
    return this;
  }

  async stop(): Promise<void> {
    process.off('exit', this.#kill);
    if (!this.#process) return;
    this.#kill();
    await once(this.#process, 'exit');
    this.#process = undefined;
  }

  freeze(): void {
    this.#process?.kill('SIGSTOP');
  }

  thaw(): void {
    this.#process?.kill('SIGCONT');
  }
}
