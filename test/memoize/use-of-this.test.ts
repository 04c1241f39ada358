import { firstValueFrom } from 'rxjs';
import { memoize } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { record } from '../support';

/** Made at run time, since the compiler drops comments and changes quotes and spaces. */
const evaluate = (source) => new Function(`'use strict'; return ${source};`)();
const withBody = (body) => evaluate(`function (id) {\n${body}\n}`);

/** Calls a function, memoized, on two objects. */
function callOnTwo(fn) {
  const find = memoize(fn);
  const results = ['Ada', 'Grace'].map((name) => record({ name, find }.find('x'))[0]);
  return { results, hits: find.cache.stats().hits };
}

describe('a memoized function runs on each object that calls it, if it uses this', () => {
  it.each([
    ['between strings', `return 'a ' + this.name + ' b';`],
    ['between strings, minified', `return"Hi "+this.name+"!"`],
    ['after an escaped quote', `return 'it\\'s ' + this.name + '!';`],
    ['after an escaped double quote', `return "5\\" " + this.name + "!";`],
    ['after a string that looks like a comment', `return id+'a // b' + this.name;`],
    ['between comments', '/* a */ return this.name; /* b */'],
    ['right after a comment', 'return/* a */this.name;'],
    ['on the line after a comment', "// it's\nreturn this.name + '';"],
    ['in a template', 'return `${this.name}`;'],
    ['in quotes in a template', "return `WHERE name = '${this.name}'`;"],
    ['after slashes in a template', 'return `${id} // ${this.name}`;'],
    ['between templates', 'return `${id}: ` + this.name + `!`;'],
    ['between templates in a template', 'return `${[`a`, this.name, `b`]}`;'],
    ['between templates after an object in a template', 'return `${[{}, `a`, this.name, `b`]}`;'],
    ['in quotes after an object in a template', "return `${[{}]} '${this.name}'`;"],
    ['after an escaped backtick', 'return `\\`` + this.name + `!`;'],
    ['after a quote in a regular expression', `return id.replace(/['"]/g, this.name) + this.name + '';`],
    ['after a regular expression that is returned', `return /a'/.test(id) + this.name + '';`],
    ['after a slash in a regular expression', `const a = /\\/'/; return this.name + '';`],
    ['after a slash in a class of characters', `const a = /[a\\]/']/; return this.name + '';`],
    ['between regular expressions', 'return [/[a]/, this.name, /[b]/].join();'],
    ['after a comment that follows a sign', "const a = /* a/b it's */ 1; return this.name + '';"],
    ['between divisions', 'return (id.length) / 2 + this.name + id.length / 2;'],
  ])('%s', (_where, body) => {
    expect(callOnTwo(withBody(body)).results).toEqual([
      expect.stringContaining('Ada'),
      expect.stringContaining('Grace'),
    ]);
  });
});

describe('a memoized function has one cache for all objects, if the word this is only', () => {
  it.each([
    ['in a string', "return 'not this one';"],
    ['in a string in double quotes', 'return "not this one";'],
    ['in a template with nothing interpolated', 'return `not \\`this\\`\n one`;'],
    ['in a string with an escaped quote', 'return \'it\\\'s not this one\' + "5\\" nor this";'],
    ['in a string that looks like a template', "return 'not ${this}';"],
    ['in a line comment', 'return id; // not this one'],
    ['in a block comment', '/* not\n this one */ return id;'],
    ['in a comment between templates', 'const a = `id ${id}`; /* not this one */ return `${a}`;'],
    ['in a regular expression', 'return id.split(/not this [a-z]/);'],
    ['in a regular expression that is returned', 'return /not this/.test(id);'],
    ['in a class of characters', 'return id.split(/[\\]/ this]/);'],
    ['part of a name', 'const thistle = id; return thistle;'],
  ])('%s', (_where, body) => expect(callOnTwo(withBody(body)).hits).toBe(1));

  it.each(['(id) =>', 'id =>', 'id=>', '$id  =>', 'async (id) =>', 'async(id)=>', 'async id =>'])(
    'in an arrow function, which no caller can give a this: %s',
    async (head) => {
      const find = memoize(evaluate(`${head} typeof this`));
      for (const object of [{ find }, { find }]) await firstValueFrom(object.find('x'));
      expect(find.cache.stats()).toMatchObject({ misses: 1, hits: 1 });
    },
  );
});

it.each([undefined, null])('a call on %s uses the cache of the object that called first', (nothing) => {
  const find = memoize(withBody('return this.name;'));
  record({ name: 'Ada', find }.find('x'));
  expect(record(find.call(nothing, 'x'))[0]).toBe('Ada');
});
