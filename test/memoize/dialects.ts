import * as rxjs from 'rxjs';
import * as library from 'rxjs-observable-cache';
import ts from 'typescript';

export const DIALECTS = [
  ['standard decorators', false],
  ['experimentalDecorators', true],
];

/** Compiles and runs a function body. It sees RxJS, the library and `scope` by their names. */
export function compile(experimentalDecorators, body, scope = {}) {
  const { outputText } = ts.transpileModule(`function fixture() { ${body} }`, {
    compilerOptions: { target: 'es2022', experimentalDecorators },
  });
  const names = { of: rxjs.of, map: rxjs.map, switchMap: rxjs.switchMap, ...library, ...scope };
  return new Function(...Object.keys(names), `'use strict'; ${outputText}; return fixture();`)(
    ...Object.values(names),
  );
}
