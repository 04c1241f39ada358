// Three calls a second for each client. Counting does not extend the window, as expireAfterWrite would.
import { VirtualTimeScheduler } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

// Virtual time makes the example instant. Leave the scheduler out for real time.
const scheduler = new VirtualTimeScheduler();
const calls = new ObservableCache<string, number>({ expireAfterCreate: 1000, scheduler });
const allow = (client: string): boolean => calls.merge(client, 1, (count) => count + 1)! <= 3;

for (let time = 0; time <= 1200; time += 200) {
  scheduler.schedule(() => console.log(`${time} ms: ${allow('client') ? 'allowed' : 'refused'}`), time);
}
scheduler.flush();
