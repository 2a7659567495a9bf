import { USERS } from './auth/bearer.guard.js';
import { createShop } from './create-shop.js';

const port = process.env.PORT?.trim() || '3000';
if (!/^\d+$/.test(port) || Number(port) > 65535)
  throw new Error(`PORT must be a number up to 65535, but is "${port}".`);

const app = await createShop();
await app.listen(Number(port), '127.0.0.1');

const url = await app.getUrl();
console.log(`Shop:       ${url}/`);
if (process.env.NODE_ENV !== 'production') console.log(`Explorer:   ${url}/explorer`);
console.log(`Swagger UI: ${url}/docs`);
console.log(`Tokens:     ${[...USERS.keys()].join(', ')} (send one as "Authorization: Bearer …")`);
