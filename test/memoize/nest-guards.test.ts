import 'reflect-metadata';
import { Controller, Get, Header, Module, Param, SetMetadata, UseGuards } from '@nestjs/common';
import { NestFactory, Reflector } from '@nestjs/core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { compile, DIALECTS } from './dialects';

const orders = (list) =>
  list.length
    ? list.flatMap((first) => orders(list.filter((x) => x !== first)).map((rest) => [first, ...rest]))
    : [[]];

/** Lets in the role that the handler's metadata asks for. */
const guard = {
  canActivate: (context) =>
    context.switchToHttp().getRequest().headers.role === new Reflector().get('role', context.getHandler()),
};

/** Nest's decorators are experimental ones. They keep their metadata on the function, so they can be adapted. */
const toStandard =
  (factory) =>
  (...args) =>
  (value, { name }) =>
    void factory(...args)({}, name, { value });

const routes = ['@Cached()', '@CachedAsync()']
  .flatMap((cached) => orders([cached, '@Get(PATH)', '@UseGuards(guard)', "@SetMetadata('role', 'admin')"]))
  .map((decorators, i) => ({ name: `route${i}`, decorators: decorators.join(' ') }));

describe.each(DIALECTS)('a Nest controller compiled with %s', (_dialect, experimental) => {
  let app;
  let url;

  beforeAll(async () => {
    const methods = routes.map(({ name, decorators }) => {
      const body = decorators.includes('Async') ? 'Promise.resolve' : 'of';
      return `@Header('kept', 'yes') ${decorators.replace('PATH', `'${name}/:id'`)}
        ${name}(id) { return ${body}(id + ':' + (this.runs.${name} = (this.runs.${name} ?? 0) + 1)); }`;
    });
    const nest = Object.entries({ Get, Header, SetMetadata, UseGuards }).map(([name, factory]) => [
      name,
      experimental ? factory : toStandard(factory),
    ]);
    const Reports = compile(
      experimental,
      `class Reports { runs = {}; ${methods.join('\n')} } return Reports;`,
      {
        ...Object.fromEntries(nest),
        guard,
      },
    );
    for (const { name } of routes) Param('id')(Reports.prototype, name, 0);
    Controller()(Reports);
    class App {}
    Module({ controllers: [Reports] })(App);
    app = await NestFactory.create(App, { logger: false, forceCloseConnections: true });
    await app.listen(0, '127.0.0.1');
    url = await app.getUrl();
  }, 60_000);

  afterAll(() => app.close());

  it.each(routes)('is routed, guarded and cached under $decorators', async ({ name }) => {
    const ask = async (headers) => {
      const response = await fetch(`${url}/${name}/7`, { headers });
      const text = await response.text();
      return response.ok ? `${text} ${response.headers.get('kept')}` : response.status;
    };
    const admin = { role: 'admin' };
    expect([await ask({}), await ask(admin), await ask(admin), await ask({ role: 'guest' })]).toEqual([
      403,
      '7:1 yes',
      '7:1 yes',
      403,
    ]);
  });
});
