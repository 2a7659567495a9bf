import { compareWithoutModel } from './no-model.mjs';

await compareWithoutModel({
  '/documents-100': 150,
  '/documents-1000': 20,
  '/documents-1000?logged': 20,
  '/nested': 2,
});
