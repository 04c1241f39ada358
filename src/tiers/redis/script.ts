import { createHash } from 'node:crypto';

/** A script that works through a list of items. Its Lua and its arguments come from the same lists of names. */
export interface Script<Shared extends string = string, Field extends string = string> {
  readonly source: string;
  readonly digest: string;
  toCall(ledger: string, shared: Record<Shared, string>, items: readonly Record<Field, string>[]): ScriptCall;
}

export interface ScriptCall {
  readonly keys: string[];
  readonly args: string[];
}

/** Pieces of Lua for a script's body. */
interface ItemAccess {
  /** An expression for the number of items. */
  readonly itemCount: string;
  /** Declares a local for each key and argument of the item whose number is in `item`. */
  readonly readItem: string;
}

/** In `body`, each of the `shared` arguments is a local. KEYS[1] is the ledger. */
export function defineScript<Shared extends string, Key extends string, Argument extends string>(
  shared: readonly Shared[],
  itemKeys: readonly Key[],
  itemArguments: readonly Argument[],
  body: (access: ItemAccess) => string,
): Script<Shared, Key | Argument> {
  const declare = (names: readonly string[], table: string, before: string): string =>
    names.map((name, index) => `local ${name} = ${table}[${before} + ${index + 1}]\n`).join('');
  const source =
    declare(shared, 'ARGV', '0') +
    body({
      itemCount: `(#KEYS - 1) / ${itemKeys.length}`,
      readItem:
        declare(itemKeys, 'KEYS', `1 + (item - 1) * ${itemKeys.length}`) +
        declare(itemArguments, 'ARGV', `${shared.length} + (item - 1) * ${itemArguments.length}`),
    });
  return {
    source,
    digest: createHash('sha1').update(source).digest('hex'),
    toCall(ledger, values, items) {
      const keys = [ledger];
      const args = shared.map((name) => values[name]);
      for (const item of items) {
        for (const name of itemKeys) keys.push(item[name]);
        for (const name of itemArguments) args.push(item[name]);
      }
      return { keys, args };
    },
  };
}
