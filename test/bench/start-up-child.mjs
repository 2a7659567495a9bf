import { Param } from '@nestjs/common';
import { controller, createApp } from './nest-app.mjs';

const [adapter, kind] = process.argv.slice(2);
const imports = kind === 'module' ? [(await import('nestjs-hateoas')).HateoasModule] : [];
const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const routes = () =>
  Object.fromEntries(
    range(10, (index) => [`route${index}`, { path: `route${index}/:id`, params: [Param('id')] }]),
  );
const app = await createApp(adapter, {
  imports,
  controllers: range(100, (index) => controller(`things${index}`, routes())),
});
await app.listen(0, '127.0.0.1');
process.send(performance.now());
await app.close();
