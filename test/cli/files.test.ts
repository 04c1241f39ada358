import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { read } from './support';

const BY_NAME = { key: 'clé', time: 'ms' };
const BY_NUMBER = { key: 1, time: 2 };
const CSV = 'clé,ms\nà,12.5\n"b,c",1250\nà,3\n';
const SEMICOLONS = 'clé;ms\nà;12,5\nb,c;1.250\nà;3\n';
const READS = [
  ['à', 12.5],
  ['b,c', 1250],
  ['à', 3],
];
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe.each([
  ['name', BY_NAME],
  ['number', BY_NUMBER],
])('a table with columns chosen by %s', (_by, format) => {
  it.each([
    ['plain', CSV],
    ['with CRLF', CSV.replaceAll('\n', '\r\n')],
    ['with CR', CSV.replaceAll('\n', '\r')],
    ['with no last line end', CSV.trim()],
    ['with a byte-order mark', `\ufeff${CSV}`],
    ['in UTF-16LE', utf16(`\ufeff${CSV}`)],
    ['in UTF-16BE with no mark', utf16(CSV).swap16()],
    ['in a code page', Buffer.from(CSV, 'latin1')],
    ['gzipped', gzipSync(CSV)],
    ['with semicolons and decimal commas', SEMICOLONS],
    ['with a sep= line', `sep=;\n${SEMICOLONS}`],
    ['with tabs', SEMICOLONS.replaceAll(';', '\t')],
    ['with every cell quoted', '"clé","ms"\n"à","12.5"\n"b,c","1,250"\n"à","3"\n'],
    ['with padding', 'clé , ms\n à , 12.5\n  "b,c"  ,  "1250"\nà\u00a0, 3 \n'],
    ['with units', 'clé,ms\nà,12.5ms\n"b,c",1.25 s\nà,3000 µs\n'],
    ['with a title', `Requests in March\n\n${CSV}`],
    ['with a padded title', `Requests in March,\n,\n${CSV}`],
    ['with a title that is the name of a column', `clé\n${CSV}`],
    ['with empty rows', `${'\n'.repeat(500)}${CSV.replaceAll('\n', '\n,\n \n')}`],
    ['with a comment', CSV.replace('à,3', '# restarted\nà,3')],
    ['with an empty last column', CSV.replaceAll('\n', ',\n')],
    ['with its header repeated', CSV.replace('à,3', '\ufeffclé,ms\nà,3')],
    ['with a cell of several lines', 'clé,ms,note\nà,12.5,"x\ny"\n"b,c",1250,5" disk\nà,3,\n'],
  ])('is read %s', async (_form, content) => expect((await read(content, format)).reads).toEqual(READS));

  it('is read across many chunks', async () => {
    const { reads } = await read(`clé,ms\r\n${'"à,""b",7\r\n'.repeat(30_000)}`, format);
    expect(reads).toEqual(Array(30_000).fill(['à,"b', 7]));
  });

  it.each([
    ['a word for a time', `${CSV}d,slow`, /line 5: "slow" is not a load time/],
    ['a negative time', `${CSV}d,-4`, /line 5: "-4" is not a load time/],
    ['an unknown unit', `${CSV}d,4 kB`, /line 5: "4 kB" is not a load time/],
    ['an unquoted decimal comma', `${CSV}d,4,5`, /line 5: it has 3 cells where the table has 2. Put quotes/],
    ['a footer', `${CSV}(3 rows)`, /line 5: it has 1 cell .* delete it/],
    ['an open quote', `${CSV}"d,4\ne,5`, /line 5: a quote opens and is never closed/],
    ['an open quote above a long file', `${CSV}"d,4\n${'e,5\n'.repeat(600_000)}`, /line 5: a quote opens/],
    ['a quote that swallows rows', `${CSV}"d,4\ne",5`, /line 5: the key .* runs over several lines/],
    ['two decimal marks', `${CSV}d,"4,5"`, /line 5: "4,5" needs a decimal comma, but "12.5" on line 2/],
    [
      'a number with two meanings',
      'clé;ms\na;7\nb;1.234',
      /line 3: "1.234" may be 1.234 or 1234. Add --decimal/,
    ],
    ['a fault below a cell of two lines', 'clé,ms,n\r\na,1,"x\r\ny"\r\n\r\nb,?,z', /line 5: "\?"/],
    ['no times at all', 'clé,ms\na,-\nb,-', /no row has a load time/],
    ['no keys at all', 'clé,ms,n\n,1,x\n,2,y', /column 1 is empty in every row/],
    ['JSON', '{"clé":"a","ms":1}', /this is JSON/],
  ])('is refused for %s', (_fault, content, message) =>
    expect(read(content, format)).rejects.toThrow(message),
  );
});

describe('columns', () => {
  it.each([
    ['Cache Key\nx,y\nCache Key', { key: 'cache_key' }, ['x,y', 'Cache Key']],
    ['a,1\nb,2', { key: 1 }, ['a', 'b']],
    ['q\tn\n/a\t1\n(a\t1\n_a\t1\n"a b" c\t1', { key: 'q' }, ['/a', '(a', '_a', '"a b" c']],
    ['a,GET\nb,GET', { key: 1 }, ['a', 'b']],
    ['a,b\nc,d', { key: 2, header: true }, ['d']],
    ['a,b\nc,d', { key: 2, header: false }, ['b', 'd']],
    [
      'a;1,5\nb;2,5',
      { ...BY_NUMBER, separator: ';' },
      [
        ['a', 1.5],
        ['b', 2.5],
      ],
    ],
    ['Exported,2026-03-01\na,1', { ...BY_NUMBER, skip: 1 }, [['a', 1]]],
    ['n\tm\tkey\n\t\ta', { key: 'key' }, ['a']],
    [Buffer.from('eaebfef70ae0', 'hex'), { key: 'ключ', encoding: 'windows-1251' }, ['а']],
  ])('of %j are found with %j', async (content, format, reads) =>
    expect((await read(content, format)).reads).toEqual(reads),
  );

  it.each([
    ['url;ms\na;1', { key: 'uri' }, 'line 1: no column is named "uri". The line has "url", "ms"'],
    ['k,k\na,b', { key: 'k' }, 'columns 1 and 2 are both named "k"'],
    ['a,1\nb,2', { key: 3 }, 'there is no column 3 for --key'],
    ['k,t\na,1', { key: 'k', time: 1 }, '--key and --time both mean column 1'],
    ['a;1,5\nb;2,5', BY_NUMBER, 'Add --separator semicolon or --separator comma'],
    ['a,b\nc,d', { key: 1 }, 'Add --header or --no-header'],
    [Buffer.from('eaebfef70ae0', 'hex'), { key: 'ключ' }, 'add --encoding'],
  ])('of %j are not guessed with %j', (content, format, message) =>
    expect(read(content, format)).rejects.toThrow(message),
  );

  it('keep a key the same when the cell beside it is damaged', async () => {
    const content = Buffer.concat([Buffer.from('k,agent\né,x\né,'), Buffer.from([0xc3])]);
    expect((await read(content, { key: 'k' })).reads).toEqual(['é', 'é']);
  });
});

describe('load times', () => {
  const times = async (header, cells, format = {}) => {
    const content = [`k\t${header}`, ...cells.map((cell) => `a\t${cell}`)].join('\n');
    return (await read(content, { ...BY_NUMBER, ...format })).reads.map(([, time]) => time);
  };

  it.each([
    ['t', ['1,234', '7', '0.5'], [1234, 7, 0.5]],
    ['t', ['1,234', '7', '0,5'], [1.234, 7, 0.5]],
    ['t', ['1.234', '0.125'], [1.234, 0.125]],
    ['t', ['1,234', '1,234,567', '1,23,456'], [1234, 1234567, 123456]],
    ['t', ['1 234,5', '1\u202f234', "1'234"], [1234.5, 1234, 1234]],
    ['t', ['1.2E+03', '.5', '+4', '00:01:01.250'], [1200, 0.5, 4, 61250]],
    ['time (s)', ['2', '2 ms'], [2000, 2]],
    ['durationUs', ['2000'], [2]],
    ['latency_min', ['2'], [2]],
    ['t', ['2', '4', '', 'N/A'], [2, 4, 3, 3]],
  ])('under %j, %j are %j ms', async (header, cells, expected) =>
    expect(await times(header, cells)).toEqual(expected),
  );

  it('follow --decimal and --unit', async () =>
    expect(await times('ms', ['1.500'], { decimal: '.', unit: 's' })).toEqual([1500]));

  it('do not wait for ever to learn the decimal mark', () =>
    expect(times('t', [...Array(10_001).fill('1,234'), '0.5'])).rejects.toThrow('line 2: "1,234" may be'));
});

it('notes all that it assumed or left out', async () => {
  const { notes } = await read('March\nk,t\na,1\n,2\nb,\nc,-\nTotal,3', { key: 'k', time: 't' });
  expect(notes.split('\n')).toEqual([
    'keys from column 1 ("k"); load times from column 2 ("t"); separated by comma; header on line 2.',
    'line 1: left out as a title or comment.',
    'line 4: left out for having no key.',
    'line 7: counted as a read. If it is a total, delete it.',
    'line 5 and 1 more: no load time, so the mean of those above was used.',
    'line 3 and 1 more: a load time with no unit, taken as milliseconds. --unit names another.',
  ]);
});

describe('a list of keys', () => {
  it.each([
    [['user,1', 'user,2', 'user,1']],
    [['Smith, Ann', 'Jones, Bo', 'Smith, Ann']],
    [['user,list', 'user,1', 'user,2']],
    [['48.1,11.5', '52.5,13.4']],
    [['/a?x=1,2', '/b', '"quoted', '["a",1]']],
    [['id,name', 'id,email', 'name,email']],
  ])('stays a list: %j', async (keys) => expect((await read(keys.join('\n'))).reads).toEqual(keys));

  it('earns a note for a key that is not UTF-8', async () =>
    expect((await read(Buffer.from('a\né', 'latin1'))).notes).toContain('line 2: a key that is not UTF-8'));

  it('earns a note if it has regular columns', async () =>
    expect((await read('a,1\nb,2')).notes).toContain('may be a table'));

  it.each([CSV, `Title\n${SEMICOLONS}`, 'sep=;\na;b'])(
    'is not what %j is, without --lines',
    async (content) => {
      await expect(read(content)).rejects.toThrow('--key NAME');
      expect((await read(content, { lines: true })).reads).toEqual(content.trim().split('\n'));
    },
  );

  it('tells long keys apart without holding them', async () => {
    const { reads } = await read(['a', 'b', 'a'].map((end) => 'x'.repeat(100_000) + end).join('\n'));
    expect(reads.map((key) => [reads.indexOf(key), key.length])).toEqual([
      [0, 44],
      [1, 44],
      [0, 44],
    ]);
  });

  it.each([
    [Buffer.from('504b030414000000', 'hex'), 'Save the sheet as CSV'],
    [Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'Excel workbook'],
    [Buffer.from('28b52ffd00', 'hex'), 'zstd'],
    [Buffer.from('fffe000061000000', 'hex'), 'UTF-32'],
    [`${'a\n'.repeat(1000)}b\0`, 'line 1001: it is not text'],
    [`a\n${','.repeat(2 ** 21)}`, 'line 2: it is longer than 1 MB'],
  ])('is refused if it is something else (%#)', (content, message) =>
    expect(read(content)).rejects.toThrow(message),
  );
});
