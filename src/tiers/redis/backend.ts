import { message } from '../../internal/checks';
import type {
  Backend,
  Change,
  Claim,
  ClaimRequest,
  Encoded,
  Listener,
  StoredRecord,
} from '../shared/backend';
import { fruitlessSignal } from '../shared/ids';
import type { TierRecord } from '../shared/record';
import { checkStorable } from '../shared/storable';
import { type Codec, decodeRecord, encodeRecord, structuredCodec } from './codec';
import type { Driver } from './driver';
import { HeldLeases } from './held-leases';
import { type Channels, type Hearer, ListeningConnection } from './listening-connection';
import { runScript } from './script-runner';
import { APPLY, CLAIM, RENEW } from './scripts';
import { readServerTime, ServerClock } from './server-clock';

/** The longest wait for a lease before asking again, in case its end goes unheard. */
const POLL = 1000;
const CODEC_ADVICE = 'Give redisTier a codec that can store it, or cache plain data';

export interface RedisSettings {
  readonly namespace: string;
  readonly codec: Codec;
  readonly lease: number;
  readonly retention: number;
  readonly maxValueSize: number;
}

/** As JSON, a string shows where it ends, has no tab or line break, and survives UTF-8 whatever it holds. */
const quote = (text: string): string => JSON.stringify(text);

/** A change that a lease or a serial guards does no harm however late it lands. An update's caller has to know, though. */
const needsDeadline = ({ lease, replayOf, atomic }: Change<string>): boolean =>
  !!atomic || !(lease ?? replayOf);

function parseRecord(text: string): StoredRecord<string> {
  const end = text.indexOf('\n');
  return { serial: +text.slice(0, end), payload: text.slice(text.indexOf('\n', end + 1) + 1) };
}

/** Records, leases and notices in Redis. Each call is one script, and so one round trip. */
export class RedisBackend implements Backend<string> {
  readonly limits = { keysPerCall: 500, claimCallsAtOnce: 4 };
  readonly #driver: Driver;
  readonly #settings: RedisSettings;
  readonly #listener: Listener;
  readonly #prefix: string;
  readonly #ledger: string;
  readonly #serverClock: ServerClock;
  readonly #leases: HeldLeases;
  #channels?: Channels;
  #hangUp?: () => void;

  constructor(driver: Driver, settings: RedisSettings, listener: Listener) {
    this.#driver = driver;
    this.#settings = settings;
    this.#listener = listener;
    const namespace = quote(settings.namespace);
    // A script's keys have to be in one slot, and braces put them there.
    this.#prefix = driver.topology === 'cluster' ? `oc:{${namespace}}:` : `oc:${namespace}:`;
    const ledger = (this.#ledger = `${this.#prefix}ledger`);
    this.#serverClock = new ServerClock(driver, ledger);
    this.#leases = new HeldLeases(settings.lease, this.limits.keysPerCall, (leases) => {
      const call = RENEW.toCall(ledger, { leaseTime: `${settings.lease}` }, leases);
      return runScript(driver, RENEW, call) as Promise<number[]>;
    });
  }

  encode(record: TierRecord, needsClasses: boolean): Encoded<string> {
    const { codec, maxValueSize } = this.#settings;
    if (codec === structuredCodec) checkStorable(record.value, { needsClasses, advice: CODEC_ADVICE });
    const payload = encodeRecord(record, codec, maxValueSize);
    return { payload, size: Buffer.byteLength(payload) };
  }

  decode(payload: string, version: TierRecord['version']): unknown {
    return decodeRecord(payload, this.#settings.codec, version);
  }

  async connect(): Promise<void> {
    let state = 'joining' as 'joining' | 'lost while joining' | 'joined';
    const hearer: Hearer = {
      hear: (text) => this.#hear(text),
      mayHaveFailedOver: () => this.#listener.mayHaveFailedOver(),
      lose: (cause) => {
        if (state !== 'joined') return void (state = 'lost while joining');
        this.#listener.lost(new Error(message('the connection to Redis was lost'), { cause }));
        this.#listener.mayHaveFailedOver();
      },
    };
    const connection = ListeningConnection.of(this.#driver, this.#ledger);
    this.#hangUp = () => connection.leave(this.#ledger, hearer);
    this.#channels = await connection.join(this.#prefix, this.#ledger, hearer);
    if (state === 'lost while joining') throw new Error(message('the connection to Redis was lost'));
    state = 'joined';
  }

  ping(): Promise<number> {
    // After an outage it may be another server, or its clock may have been set.
    this.#serverClock.forget();
    return readServerTime(this.#driver, this.#ledger);
  }

  async claim(requests: readonly ClaimRequest[]): Promise<Claim<string>[]> {
    const items = requests.map(({ id, after, wants }) => {
      const { recordKey, leaseKey } = this.#keysOf(id);
      return { recordKey, leaseKey, after: `${Math.min(after, Number.MAX_SAFE_INTEGER)}`, wants };
    });
    const call = CLAIM.toCall(this.#ledger, { leaseTime: `${this.#settings.lease}` }, items);
    const answers = (await runScript(this.#driver, CLAIM, call)) as string | string[];
    if (typeof answers === 'string') return [this.#parseClaim(answers, items[0].leaseKey)];
    return answers.map((answer, index) => this.#parseClaim(answer, items[index].leaseKey));
  }

  async apply(
    changes: readonly Change<string>[],
    timeout: number,
    abandoned: () => boolean,
  ): Promise<(number | undefined)[]> {
    const items = changes.map((change) => this.#toItem(change));
    const send = async (): Promise<unknown> => {
      // A client sends what it had queued once it reconnects, however late, so the server has to refuse it.
      const deadline = changes.some(needsDeadline) ? `${await this.#serverClock.after(timeout)}` : '';
      if (abandoned()) throw new Error(message('the changes were given up'));
      const call = APPLY.toCall(this.#ledger, { ...this.#channels!, deadline }, items);
      return runScript(this.#driver, APPLY, call, abandoned);
    };
    const serials = await send().catch((error: unknown) => {
      // If the caller still waits, then this process was busy or the server's clock has moved. An update may have been
      // made by an earlier delivery, whose receipt has expired.
      if (!String(error).includes('LATE') || abandoned() || changes.some(({ atomic }) => atomic)) throw error;
      this.#serverClock.forget();
      return send();
    });
    return (serials as string[]).map((serial) => (serial ? +serial : undefined));
  }

  close(): void {
    this.#leases.dropAll();
    this.#hangUp?.();
  }

  #keysOf(id: string): Record<'recordKey' | 'leaseKey', string> {
    const quoted = quote(id);
    return { recordKey: `${this.#prefix}record:${quoted}`, leaseKey: `${this.#prefix}lease:${quoted}` };
  }

  #toItem(change: Change<string>): Parameters<typeof APPLY.toCall>[2][number] {
    const { lease, notice } = change;
    const id = 'id' in change ? change.id : undefined;
    const ledger = this.#ledger;
    return {
      ...(id === undefined ? { recordKey: ledger, leaseKey: ledger } : this.#keysOf(id)),
      receiptKey: change.atomic ? `${this.#prefix}receipt:${lease!.serial}` : ledger,
      kind: change.type,
      lease: `${lease?.serial ?? ''}`,
      replayOf: `${change.replayOf ?? ''}`,
      notice: notice ? JSON.stringify(notice) : '',
      wake: id === undefined ? '' : quote(id),
      fruitless: change.fruitless ? quote(fruitlessSignal(id!)) : '',
      tags: 'tags' in change ? change.tags.map(quote).join('\t') : '',
      lifetime: change.type === 'write' ? `${this.#lifetime(change.lifetime)}` : '',
      payload: change.type === 'write' ? change.payload : '',
    };
  }

  #parseClaim(answer: string, leaseKey: string): Claim<string> {
    if (answer === 'nothing') return { type: 'nothing' };
    if (answer.startsWith('busy')) {
      const [, holder, serial, left, isLock] = answer.split(' ').map(Number);
      return { type: 'busy', holder, isLock: !!isLock, serial, retryIn: Math.min(left + 1, POLL) };
    }
    if (!answer.startsWith('lease')) return { type: 'record', ...parseRecord(answer) };
    const end = answer.indexOf('\n');
    const lease = this.#leases.add({ leaseKey, serial: answer.slice('lease '.length, end) });
    return {
      type: 'lease',
      lease,
      record: answer.length > end + 1 ? parseRecord(answer.slice(end + 1)) : undefined,
    };
  }

  /** A whole number of milliseconds that Redis accepts. */
  #lifetime(left: number): number {
    return Math.ceil(Math.min(left === Infinity ? this.#settings.retention : left, 1e12));
  }

  /** A message is a signal in quotes, to wake those who wait for a lease, or a serial and a notice. */
  #hear(text: string): void {
    // A leading zero marks the copy that is sent on the former channel, for release 1.0 alone.
    if (/^0\d+ /.test(text)) return;
    const start = text[0] === '"' ? 0 : text.indexOf(' ') + 1;
    let body: unknown;
    try {
      body = JSON.parse(text.slice(start));
    } catch {
      // The link deals with a notice that it cannot understand.
    }
    if (typeof body === 'string') this.#listener.wake(body);
    else this.#listener.notice(+text.slice(0, start), body);
  }
}
