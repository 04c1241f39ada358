import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A throwaway `redis-server` or `redis-sentinel` on a free loopback port, which leaves nothing on disk. */
export class RedisServer {
  readonly host = '127.0.0.1';
  port = 0;
  readonly #settings: string[];
  readonly #program: string;
  #process?: ChildProcess;
  #folder?: string;
  readonly #kill = (): void => void this.#process?.kill('SIGKILL');

  constructor(settings: string[] = [], program: 'redis-server' | 'redis-sentinel' = 'redis-server') {
    this.#settings = settings;
    this.#program = program;
  }

  /** Starts it on the same port as before: empty, but for what it had to write itself, such as its place in a cluster. */
  async start(): Promise<this> {
    this.port ||= await freePort();
    const program = this.#program;
    const folder = (this.#folder ??= mkdtempSync(join(tmpdir(), 'redis-')));
    // A sentinel needs a file to keep its state in.
    const file = join(folder, 'redis.conf');
    writeFileSync(file, '');
    const args = [
      file,
      '--port',
      `${this.port}`,
      '--bind',
      this.host,
      '--save',
      '',
      '--dir',
      folder,
      ...this.#settings,
    ];
    const child = (this.#process = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] }));
    process.once('exit', this.#kill);
    await new Promise<void>((resolve, reject) => {
      let log = '';
      child.stdout.on('data', (chunk) => /Ready to accept|Sentinel ID is/.test((log += chunk)) && resolve());
      child.on('exit', () => reject(new Error(`${program} did not start:\n${log}`)));
      child.on('error', (cause) => {
        this.#process = undefined;
        reject(new Error(`This needs ${program} on the PATH (apt-get install ${program}).`, { cause }));
      });
    });
    return this;
  }

  /** Kills it, and keeps its files for the next start. */
  async crash(): Promise<void> {
    process.off('exit', this.#kill);
    const child = this.#process;
    this.#kill();
    this.#process = undefined;
    if (child && child.exitCode === null && !child.signalCode) await once(child, 'exit');
  }

  async stop(): Promise<void> {
    await this.crash();
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true });
    this.#folder = undefined;
  }

  freeze(): void {
    this.#process?.kill('SIGSTOP');
  }

  thaw(): void {
    this.#process?.kill('SIGCONT');
  }
}
