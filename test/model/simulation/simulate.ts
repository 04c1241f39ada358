import { asCode, isAlike, show } from '../log';
import { VirtualTime } from '../virtual-time';
import { Client, VIEWS } from './client';
import { Edit, Judge } from './judge';
import { Server } from './server';

/** Longer than any pause after a failed load. */
const LONGEST_BACKOFF = 31_000;

/** A server, a client and its screens. Each method that is named like a command carries that out. */
class Simulation {
  server = new Server();
  judge = new Judge();
  scheduler = new VirtualTime({});
  screens = [];
  lastEditId = 0;
  /** Only an invalidation or a logout may take a page off a screen. */
  mayBlank = false;

  constructor(options) {
    this.client = new Client(this.server, options, this.scheduler);
  }

  mount({ view }) {
    const screen = { view: VIEWS[view], page: undefined, subscription: undefined };
    this.screens.push(screen);
    screen.subscription = this.client.watch(screen.view).subscribe((page) => {
      if (page) this.judge.check(page, screen.page);
      else if (screen.page && !this.mayBlank) this.judge.fail('A screen went blank after', screen.page);
      screen.page = page;
    });
  }

  unmount({ index }) {
    if (this.screens.length)
      this.screens.splice(index % this.screens.length, 1)[0].subscription.unsubscribe();
  }

  get({ view }) {
    let isHit = true;
    this.client.read('get', VIEWS[view], (page) =>
      isHit ? this.judge.check(page) : this.judge.checkBelongs(page),
    );
    isHit = false;
  }

  refresh({ view }) {
    this.client.read('refresh', VIEWS[view]);
  }

  write(command) {
    const edit = new Edit(++this.lastEditId, this.client.user, command);
    this.judge.beginning(edit);
    const subscription = this.client.write(edit).subscribe({ error: () => {} });
    edit.state = 'pending';
    if (command.leaves) subscription.unsubscribe();
  }

  deliver({ index }) {
    const { server, judge } = this;
    const exchange = server.exchanges[index % server.exchanges.length];
    if (!exchange) return;
    const { edit, answer } = exchange;
    if (edit && answer) judge.answering(edit, answer);
    server.deliver(exchange);
    if (edit && answer) edit.state = 'succeeded';
  }

  fail({ index }) {
    const { server } = this;
    const exchange = server.exchanges[index % server.exchanges.length];
    if (!exchange) return;
    const { edit, answer } = exchange;
    // While the two caches hear of it, one after the other, the edit may be shown or not.
    if (edit) edit.state = 'lost';
    server.fail(exchange);
    if (edit && !answer) edit.state = 'refused';
  }

  revalidate({ by, item }) {
    this.client.revalidate(by, item);
  }

  invalidate({ by, item }) {
    this.mayBlank = true;
    this.client.invalidate(by, item);
    this.mayBlank = false;
  }

  logout() {
    this.mayBlank = true;
    this.client.logOut();
    this.mayBlank = false;
    this.judge.logIn(this.client.user + 1);
    this.checkScreens();
    this.client.logIn();
  }

  advance({ delay }) {
    this.scheduler.advance(delay);
  }

  checkScreens() {
    for (const { page } of this.screens) if (page) this.judge.check(page);
  }

  /** Nothing may be stored of an earlier user, whether or not a screen shows it. */
  checkStored() {
    for (const { cache, key } of VIEWS) {
      const page = this.client.caches[cache].peek(key);
      if (page) this.judge.checkBelongs(page);
    }
  }

  expectServers(page, { ids }) {
    const truth = this.server.page(this.client.user, ids);
    if (!isAlike(page, truth))
      this.judge.fail(`At the end the server has ${show(truth)}, and the client`, page);
  }

  /** Every screen agrees with the server. */
  compareScreens() {
    for (const { page, view } of this.screens) this.expectServers(page, view);
  }

  /** So does whatever else is stored, since each view has been read and had its time to refresh. */
  compareStored() {
    for (const view of VIEWS) {
      const page = this.client.caches[view.cache].peek(view.key);
      if (page) this.expectServers(page, view);
    }
  }
}

/** Plays a scenario, then lets the network recover. It throws at the first fault, and returns the number of steps. */
export function simulate({ options, commands }) {
  const simulation = new Simulation(options);
  const { server, judge } = simulation;
  let steps = 0;
  const step = (command) => {
    steps++;
    simulation[command.op](command);
    simulation.checkScreens();
    simulation.checkStored();
    if (judge.fault) throw new Error(`Step ${steps}, ${asCode(command)}: ${judge.fault}`);
  };
  const deliverAll = () => {
    while (server.exchanges.length) {
      if (steps > 2000) throw new Error('The requests never end');
      step({ op: 'deliver', index: 0 });
    }
  };

  for (const command of commands) step(command);
  deliverAll();
  step({ op: 'advance', delay: LONGEST_BACKOFF });
  deliverAll();
  step({ op: 'compareScreens' });
  for (const view of VIEWS.keys()) step({ op: 'get', view });
  deliverAll();
  step({ op: 'compareStored' });
  return steps;
}
