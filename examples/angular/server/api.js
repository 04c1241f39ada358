// The API, over made-up data in memory. A bearer token is simply the user's name: this is no model of signing in.
import { pigments } from './pigments.js';

const PAGE_SIZE = 6;
const FEED_SIZE = 5;
const REMARKS = [
  'Lovely in a thin wash.',
  'A little goes a long way.',
  'Try it over a warm ground.',
  'It dries lighter than it looks.',
  'My choice for evening shadows.',
];

const favourites = new Map([
  ['Ada', new Set(['ultramarine', 'madder', 'indigo'])],
  ['Ben', new Set(['ochre', 'sienna'])],
]);
/** Newest first. */
const comments = pigments
  .map(({ id }, index) => ({
    id: index + 1,
    pigmentId: id,
    author: index % 2 ? 'Cleo' : 'Dev',
    text: REMARKS[index % REMARKS.length],
  }))
  .reverse();

const pigmentFor = (user, pigment) => ({ ...pigment, favourite: favourites.get(user).has(pigment.id) });
const commentFor = (user, { pigmentId, author, ...comment }) => ({
  ...comment,
  author: author === user ? 'You' : author,
  pigment: pigments.find(({ id }) => id === pigmentId),
});

function page(user, number) {
  const items = pigments.slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE);
  return {
    items: items.map((pigment) => pigmentFor(user, pigment)),
    pageCount: Math.ceil(pigments.length / PAGE_SIZE),
  };
}

function feed(user, before) {
  const older = comments.filter(({ id }) => id < before);
  const items = older.slice(0, FEED_SIZE).map((comment) => commentFor(user, comment));
  return { items, next: older.length > FEED_SIZE ? String(items.at(-1).id) : undefined };
}

/** Returns a status and a body. */
export function answer(user, method, { pathname, searchParams }, body) {
  if (!favourites.has(user)) return [401, { error: 'Sign in as Ada or Ben.' }];
  if (pathname === '/api/feed') return [200, feed(user, Number(searchParams.get('before') || Infinity))];
  if (pathname === '/api/pigments') return [200, page(user, Number(searchParams.get('page') ?? 1))];

  const [, id, part = ''] = /^\/api\/pigments\/(\w+)(\/\w+)?$/.exec(pathname) ?? [];
  const pigment = pigments.find((each) => each.id === id);
  switch (pigment && `${method} ${part}`.trim()) {
    case 'GET':
      return [200, pigmentFor(user, pigment)];
    case 'PUT /favourite':
      favourites.get(user)[body?.favourite ? 'add' : 'delete'](id);
      return [200, pigmentFor(user, pigment)];
    case 'GET /comments':
      return [
        200,
        comments.filter(({ pigmentId }) => pigmentId === id).map((each) => commentFor(user, each)),
      ];
    case 'POST /comments':
      if (typeof body?.text !== 'string' || !body.text.trim()) return [400, { error: 'Write something.' }];
      comments.unshift({ id: comments.length + 1, pigmentId: id, author: user, text: body.text });
      return [201, commentFor(user, comments[0])];
    default:
      return [404, { error: 'There is no such thing.' }];
  }
}
