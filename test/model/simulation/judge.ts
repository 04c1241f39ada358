import { show } from '../log';

/** One write of one item, and what has become of it as far as the client knows. */
export class Edit {
  /** `'starting'`, then `'pending'`, and then `'succeeded'`, `'refused'` or `'lost'`. */
  state = 'starting';
  /**
   * Whether a `result` may have put an older item in its place. Rule 5 of `updates` stores the result of a write
   * with no layer, so an answer that the server made before this edit undoes it until the revalidation.
   */
  mayBeUndone = false;

  constructor(id, user, { item, by, optimistic, result }) {
    this.id = id;
    this.user = user;
    this.item = item;
    this.by = by;
    this.optimistic = optimistic;
    this.result = result;
  }

  get stands() {
    return this.state === 'pending' || this.state === 'succeeded';
  }
}

/** Says what is wrong with a page that a user is shown. It knows the edits, and nothing of the cache. */
export class Judge {
  /** The edits of the user who is logged in, in the order in which they began. */
  edits = [];
  user = 1;
  /** A throw inside a subscriber would not reach the test, so the first fault is kept until the step ends. */
  fault = undefined;

  fail(fault, page) {
    this.fault ??= `${fault}: ${show(page)}`;
  }

  logIn(user) {
    this.user = user;
    this.edits = [];
  }

  /** An edit is about to be sent. An answer that is waiting for an earlier write to end cannot contain it. */
  beginning(edit) {
    const oldestPending = this.edits.find(({ state }) => state === 'pending');
    const waits = (write) => write.state === 'succeeded' && write.id > oldestPending?.id;
    const replaces = (write) => write.item === edit.item && write.result === 'replace' && !write.optimistic;
    if (!edit.optimistic && this.edits.some((write) => waits(write) && replaces(write)))
      edit.mayBeUndone = true;
    this.edits.push(edit);
  }

  /** The answer to a write is about to be delivered. */
  answering(write, saved) {
    if (write.result !== 'replace' || write.user !== this.user) return;
    for (const edit of this.edits) {
      const isLeftOut = edit.item === write.item && !saved.edits.includes(edit.id);
      if (isLeftOut && !(write.optimistic && edit.optimistic)) edit.mayBeUndone = true;
    }
  }

  /** What holds for any page, however long ago it was asked for. */
  checkBelongs(page) {
    for (const item of page) {
      if (item.user !== this.user) this.fail('An item is shown after its user has logged out', page);
      for (const id of item.edits) {
        const edit = this.edits.find((each) => each.id === id);
        if (!edit) this.fail(`Edit ${id} is shown after its user has logged out`, page);
        if (edit?.state === 'refused') this.fail(`Edit ${id} is shown, though it was refused`, page);
      }
    }
  }

  /** What holds for a page that is on show now. `before` is the one that it follows on the same screen. */
  check(page, before) {
    this.checkBelongs(page);
    page.forEach((item, at) => {
      const edits = this.edits.filter((edit) => edit.item === item.id);
      for (const edit of edits) {
        const isOwed = edit.stands && (this.isPromised(edit) || before?.[at].edits.includes(edit.id));
        if (isOwed && !edit.mayBeUndone && !item.edits.includes(edit.id))
          this.fail(`Edit ${edit.id} is missing, though it is ${edit.state}`, page);
      }
      this.checkOrder(item, edits, page);
    });
  }

  /** A layer shows at once, and a result when the earlier writes have ended. Any other edit needs a load. */
  isPromised(edit) {
    if (edit.optimistic) return true;
    const hasResult = edit.result === 'replace' || edit.result === 'merge';
    const waits = this.edits.some(({ id, state }) => id < edit.id && state === 'pending');
    return hasResult && edit.state === 'succeeded' && !waits;
  }

  /** While a layer is pending, the edit that began last is on top, in whatever order the answers have come. */
  checkOrder(item, edits, page) {
    const last = edits.findLast(({ state }) => state !== 'refused' && state !== 'lost');
    const layered = edits.some(({ optimistic, state }) => optimistic && state === 'pending');
    if (layered && last.optimistic && last.stands && item.lastEdit !== last.id)
      this.fail(`Edit ${last.id} began last, but is not on top`, page);
  }
}
