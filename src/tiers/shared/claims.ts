import type { Backend, Claim, ClaimRequest, Lease } from './backend';
import { forAllCallers, Watchdog, within } from './timing';

/** What the queue needs of its connection. */
export interface ClaimRoute {
  readonly timeout: number;
  readonly listening: boolean;
  ready(): Promise<void>;
  release(id: string, lease: Lease): void;
}

interface Question<Payload> {
  readonly request: ClaimRequest;
  readonly group: Group<Payload>;
  readonly resolve: (claim: Claim<Payload>) => void;
  readonly reject: (error: unknown) => void;
  answer?: Claim<Payload>;
}

/** The questions of one turn. They are answered in one turn too, so that their misses can meet in one batched load. */
interface Group<Payload> {
  readonly questions: Question<Payload>[];
  unanswered: number;
}

const NOTHING = { type: 'nothing' } as const;

/**
 * Sends reads to the backend, many in a call and few calls at a time. The timeout is for a call and starts when that
 * is sent, so a burst that has to wait here is no outage.
 */
export class ClaimQueue<Payload> {
  readonly #backend: Backend<Payload>;
  readonly #route: ClaimRoute;
  readonly #watchdog: Watchdog;
  #unsent: Question<Payload>[] = [];
  #gathering?: Group<Payload>;
  /** The groups that have some of their answers, and wait for the rest. */
  readonly #partlyAnswered = new Set<Group<Payload>>();
  #callsUnderWay = 0;
  #closed = false;
  #onIdle?: () => void;

  constructor(backend: Backend<Payload>, route: ClaimRoute) {
    this.#backend = backend;
    this.#route = route;
    this.#watchdog = new Watchdog(route.timeout);
  }

  ask(request: ClaimRequest): Promise<Claim<Payload>> {
    if (this.#closed) return Promise.resolve(NOTHING);
    return new Promise((resolve, reject) => {
      const group = this.#gathering ?? this.#gather();
      const question = { request, group, resolve, reject };
      group.questions.push(question);
      group.unanswered++;
      this.#unsent.push(question);
    });
  }

  /** Gives back every lease that has been or will be granted and has not been handed on. Resolves when no call is left. */
  close(): Promise<void> {
    this.#closed = true;
    for (const group of this.#partlyAnswered) {
      for (const question of group.questions) question.answer &&= this.#giveBack(question, question.answer);
    }
    for (const question of this.#unsent.splice(0)) this.#answer(question, NOTHING);
    return new Promise((resolve) => (this.#callsUnderWay ? (this.#onIdle = resolve) : resolve()));
  }

  #gather(): Group<Payload> {
    void Promise.resolve().then(() => {
      this.#gathering = undefined;
      this.#sendMore();
    });
    return (this.#gathering = { questions: [], unanswered: 0 });
  }

  #sendMore(): void {
    const { keysPerCall, claimCallsAtOnce } = this.#backend.limits;
    while (this.#unsent.length && this.#callsUnderWay < claimCallsAtOnce) {
      const questions = this.#unsent.splice(0, keysPerCall);
      this.#callsUnderWay++;
      forAllCallers(() => this.#call(questions));
    }
  }

  async #call(questions: Question<Payload>[]): Promise<void> {
    const route = this.#route;
    let call: Promise<Claim<Payload>[]> | undefined;
    try {
      // A value read before notices are heard could be invalidated unnoticed.
      if (!route.listening) await within(route.timeout, route.ready());
      call = this.#backend.claim(questions.map(({ request }) => request));
      const claims = await this.#watchdog.watch(call);
      claims.forEach((claim, index) => this.#answer(questions[index], claim));
      if (claims.length < questions.length) this.#askAgain(questions.slice(claims.length));
    } catch (error) {
      call?.then(
        (late) => late.forEach((claim, index) => this.#giveBack(questions[index], claim)),
        () => {},
      );
      // Those behind would each wait out the timeout in turn.
      for (const question of [...questions, ...this.#unsent.splice(0)]) {
        question.reject(error);
        this.#answer(question, NOTHING);
      }
    }
    this.#callsUnderWay--;
    if (!this.#gathering) this.#sendMore();
    if (!this.#callsUnderWay) this.#onIdle?.();
  }

  #askAgain(questions: Question<Payload>[]): void {
    if (this.#closed) for (const question of questions) this.#answer(question, NOTHING);
    else this.#unsent = [...questions, ...this.#unsent];
  }

  #answer(question: Question<Payload>, claim: Claim<Payload>): void {
    const { group } = question;
    question.answer = this.#closed ? this.#giveBack(question, claim) : claim;
    if (--group.unanswered) return void this.#partlyAnswered.add(group);
    this.#partlyAnswered.delete(group);
    for (const { resolve, answer } of group.questions.splice(0)) resolve(answer!);
  }

  #giveBack({ request }: Question<Payload>, claim: Claim<Payload>): Claim<Payload> {
    if (claim.type === 'lease') this.#route.release(request.id, claim.lease);
    return NOTHING;
  }
}
