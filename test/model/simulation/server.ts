import { Observable } from 'rxjs';
import { Fault } from '../log';

/** The items in each list. */
export const LISTS = { all: [0, 1, 2], even: [0, 2] };

/** An item with one more edit. As the manual asks, it is harmless on an item that has the edit already. */
export function withEdit(item, edit) {
  if (item.id !== edit.item) return item;
  const edits = item.edits.includes(edit.id) ? item.edits : [...item.edits, edit.id].sort((a, b) => a - b);
  return { user: item.user, id: item.id, edits, lastEdit: edit.id };
}

/** A request and its answer, each of which travels until the scenario delivers it. */
class Exchange {
  /** Set when the request has reached the server. */
  answer = undefined;

  constructor(handle, subscriber, edit) {
    this.handle = handle;
    this.subscriber = subscriber;
    this.edit = edit;
  }
}

/** Each user's items, behind a network that delivers in any order, and may lose anything. */
export class Server {
  exchanges = [];
  users = new Map();

  itemsOf(user) {
    if (!this.users.has(user))
      this.users.set(
        user,
        LISTS.all.map((id) => ({ user, id, edits: [], lastEdit: 0 })),
      );
    return this.users.get(user);
  }

  /** A page is the items with these ids, as new objects. */
  page(user, ids) {
    return ids.map((id) => ({ ...this.itemsOf(user)[id] }));
  }

  read(user, ids) {
    return this.request(() => this.page(user, ids));
  }

  /** It answers with the item as it is just after the edit. */
  write(edit) {
    return this.request(() => {
      const items = this.itemsOf(edit.user);
      return (items[edit.item] = withEdit(items[edit.item], edit));
    }, edit);
  }

  request(handle, edit) {
    return new Observable((subscriber) => {
      const exchange = new Exchange(handle, subscriber, edit);
      this.exchanges.push(exchange);
      return () => (this.exchanges = this.exchanges.filter((other) => other !== exchange));
    });
  }

  /** Takes an exchange one leg further: its request to the server, or its answer to the client. */
  deliver(exchange) {
    if (!exchange.answer) return void (exchange.answer = exchange.handle());
    exchange.subscriber.next(exchange.answer);
    exchange.subscriber.complete();
  }

  /** Before the request has arrived this is a refusal, and afterwards a lost answer. */
  fail(exchange) {
    exchange.subscriber.error(new Fault(exchange.answer ? 'lost' : 'refused'));
  }
}
