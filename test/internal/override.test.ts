import { describe, expect, it } from 'vitest';
import { override } from '../../src/internal/override';

class Greeter {
  word = 'hello';

  greet(name) {
    return `${this.word} ${name}`;
  }
}

/** Has `greet` add `mark` to what it gave before. */
const addMark = (greeter, mark) =>
  override(greeter, (original) => ({ greet: (name) => original.greet(name) + mark }));

describe('an override', () => {
  it('gets the arguments, and can call the original on its instance', () => {
    const greeter = new Greeter();
    addMark(greeter, '!');
    expect(greeter.greet('Ada')).toBe('hello Ada!');
  });

  it('leaves other instances alone', () => {
    addMark(new Greeter(), '!');
    expect(new Greeter().greet('Ada')).toBe('hello Ada');
  });

  it('leaves a frozen instance alone', () => {
    const greeter = Object.freeze(new Greeter());
    const undo = addMark(greeter, '!');
    expect(greeter.greet('Ada')).toBe('hello Ada');
    expect(undo).not.toThrow();
  });
});

describe('an override that is taken off', () => {
  it('leaves no property over an inherited method', () => {
    const greeter = new Greeter();
    addMark(greeter, '!')();
    expect(Reflect.ownKeys(greeter)).toEqual(['word']);
  });

  it("puts back the instance's own method", () => {
    const greet = (name) => `hi ${name}`;
    const greeter = { greet };
    addMark(greeter, '!')();
    expect(greeter.greet).toBe(greet);
  });

  it('leaves an earlier one in effect', () => {
    const greeter = new Greeter();
    addMark(greeter, '!');
    addMark(greeter, '?')();
    expect(greeter.greet('Ada')).toBe('hello Ada!');
  });

  it('leaves a later one in effect, and only passes its calls on', () => {
    const greeter = new Greeter();
    const [undoFirst, undoSecond] = [addMark(greeter, '!'), addMark(greeter, '?')];
    expect(greeter.greet('Ada')).toBe('hello Ada!?');
    undoFirst();
    expect(greeter.greet('Ada')).toBe('hello Ada?');
    undoSecond();
    expect(greeter.greet('Ada')).toBe('hello Ada');
  });
});
