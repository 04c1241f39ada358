import type { Change } from './backend';
import { REPLAYED } from './notice';

/** How far back a failover is taken to reach. Sentinel leaves a demoted master taking writes for about ten seconds. */
const REMEMBERED_FOR = 60_000;
/** The most keys and tags remembered. Past it, a clearing of all that is as old as the oldest stands for that one. */
const MOST_REMEMBERED = 5000;

interface Acknowledged {
  readonly serial: number;
  readonly at: number;
  /** Whether the other instances were told to keep their values. */
  readonly keepValues?: boolean;
}

interface KeyChange extends Acknowledged {
  /** The key that the notice named. For a side record, that is not the record's id. */
  readonly keyId: string;
  readonly wasSet: boolean;
}

/**
 * The changes that the tier has lately acknowledged to this instance: the last for each key and tag. A master
 * acknowledges before its replica has a change, so after a failover they may have to be made again.
 */
export class RecentChanges {
  /** Both are in order of acknowledgement. */
  readonly #keys = new Map<string, KeyChange>();
  readonly #tags = new Map<string, Acknowledged>();
  #clearing?: Acknowledged;

  add(change: Change<unknown>, serial: number): void {
    const { notice } = change;
    if (!notice || notice.from === REPLAYED) return;
    const made = { serial, at: performance.now(), keepValues: notice.keepValues };
    if (change.type === 'remove-all') {
      this.#addClearing(made);
    } else if (change.type === 'remove-tagged') {
      for (const tag of change.tags) moveToEnd(this.#tags, tag, made);
    } else if ('id' in notice) {
      const wasSet = change.type === 'write' && (!change.lease || !!change.atomic);
      moveToEnd(this.#keys, change.id, { ...made, keyId: notice.id, wasSet });
    }
  }

  forgetOld(): void {
    const oldest = performance.now() - REMEMBERED_FOR;
    if (this.#clearing && this.#clearing.at < oldest) this.#clearing = undefined;
    for (const changes of [this.#keys, this.#tags]) {
      for (const [name, made] of changes) {
        if (made.at >= oldest) break;
        changes.delete(name);
      }
    }
    this.#forgetExcess();
  }

  /** The keys, or just `id`, whose last change by this instance was to set them, later than `serial`. */
  setAfter(serial: number, id?: string): string[] {
    return (id === undefined ? [...this.#keys.keys()] : [id]).filter((id) => {
      const made = this.#keys.get(id);
      return made?.wasSet && made.serial > serial;
    });
  }

  /** Invalidations of whatever is older than each change. Where the change was not lost, they remove nothing. */
  replays(): Change<never>[] {
    const from = REPLAYED;
    const cause = 'invalidated';
    const replays: Change<never>[] = [];
    if (this.#clearing) {
      const { serial, keepValues } = this.#clearing;
      const type = 'remove-all';
      replays.push({ type, replayOf: serial, notice: { from, type, cause, keepValues } });
    }
    for (const [tag, { serial, keepValues }] of this.#tags) {
      const removal = { type: 'remove-tagged', tags: [tag] } as const;
      replays.push({ ...removal, replayOf: serial, notice: { from, ...removal, keepValues } });
    }
    for (const [id, { serial, keyId, keepValues }] of this.#keys) {
      const type = 'remove';
      replays.push({ type, id, replayOf: serial, notice: { from, type, id: keyId, cause, keepValues } });
    }
    return replays;
  }

  #forgetExcess(): void {
    for (const changes of [this.#keys, this.#tags]) {
      for (const [name, made] of changes) {
        if (this.#keys.size + this.#tags.size <= MOST_REMEMBERED) return;
        changes.delete(name);
        this.#addClearing({ serial: made.serial + 1, at: made.at });
      }
    }
  }

  #addClearing(made: Acknowledged): void {
    const earlier = this.#clearing ?? made;
    this.#clearing = {
      serial: Math.max(earlier.serial, made.serial),
      at: Math.max(earlier.at, made.at),
      keepValues: earlier.keepValues && made.keepValues,
    };
  }
}

/** Replaces a name's change. A revalidation must not stand for an invalidation that came before it. */
function moveToEnd<T extends Acknowledged>(changes: Map<string, T>, name: string, made: T): void {
  const earlier = changes.get(name) ?? made;
  changes.delete(name);
  changes.set(name, { ...made, keepValues: earlier.keepValues && made.keepValues });
}
