import { describe, expect, it } from 'vitest';
import { compile, load, PLATFORMS, start } from './harness';

const { ApiOkResponse, ApiOperation, DocumentBuilder, SwaggerModule } = await load('@nestjs/swagger');

const NEST = [
  `@Get(PATH)`,
  `@UseGuards(RoleGuard)`,
  `@SetMetadata('role', 'admin')`,
  `@UsePipes(ParseIntPipe)`,
  `@HttpCode(202)`,
  `@ApiOperation({ summary: 'One report' })`,
  `@ApiOkResponse({ description: 'The report', type: String })`,
];
/** Ours goes before, between and after Nest's, in their order and in reverse. */
const PLACES = [NEST, NEST.toReversed()].flatMap((others) =>
  Array.from(
    { length: others.length + 1 },
    (_, place) => (ours) => others.toSpliced(place, 0, ours).join(' '),
  ),
);

function reports(ours) {
  const methods = PLACES.map(
    (decorators, i) => `${decorators(ours).replace('PATH', `'${i}/:id'`)}
      async route${i}(@Param('id') id: number) { return typeof id + ' ' + (this.runs[${i}] = (this.runs[${i}] ?? 0) + 1); }`,
  );
  return compile(
    `@Injectable() class RoleGuard {
      constructor(private reflector: Reflector) {}
      canActivate(context) {
        return context.switchToHttp().getRequest().headers.role === this.reflector.get('role', context.getHandler());
      }
    }
    @Controller() class Reports { runs = []; ${methods.join('\n')} } return Reports;`,
    { ApiOkResponse, ApiOperation },
  );
}

describe.each(PLATFORMS)('on %s', (platform) => {
  it.each([
    [`@Cacheable('main')`, 'number 1'],
    [`@Invalidates('main')`, 'number 2'],
    [`@UseInterceptors(CacheResponses('main'))`, 'number 1'],
  ])('%s, in any place, leaves guards, roles, pipes and Swagger as they are', async (ours, second) => {
    const plain = await start({ controllers: [reports('')] }, platform);
    const { app, ask } = await start({ controllers: [reports(ours)] }, platform);

    const describeApi = (each) => SwaggerModule.createDocument(each, new DocumentBuilder().build());
    expect(describeApi(app)).toEqual(describeApi(plain.app));
    expect(describeApi(app).paths['/3/{id}'].get.summary).toBe('One report');
    for (const i of PLACES.keys()) {
      const answers = [];
      for (const [id, role] of [
        [7, 'admin'],
        [7, 'admin'],
        [7, 'guest'],
        ['x', 'admin'],
      ]) {
        const { status, body } = await ask(`/${i}/${id}`, { role });
        answers.push(status === 202 ? body : status);
      }
      expect(answers).toEqual(['number 1', second, 403, 400]);
    }
  });
});
