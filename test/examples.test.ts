import { describe, expect, it } from 'vitest';
import { runExample } from './run-example';

describe('the example', () => {
  it.each([
    ['list', "loading \nready [ 'milk' ]\nloading \nready [ 'milk', 'bread' ]"],
    ['live-feed', 'connected to GOLD\n100 readers saw 100,101,102\ndisconnected from GOLD'],
    ['counter', 'visits: 1000'],
    ['rate-window', '400 ms: allowed\n600 ms: refused\n800 ms: refused\n1000 ms: allowed'],
    ['batched', "query for 1,2,3\n[ 'user 1', 'user 2', 'user 3' ]\nquery for 4,404\nMap(3)"],
    ['http', '1000 subscribers of 10 keys; the server counted 10 requests'],
    ['optimistic', 'The screen never flickered\nScreen and server agree'],
  ])('%s runs, and ends by itself', async (name, output) => expect(await runExample(name)).toContain(output));
});
