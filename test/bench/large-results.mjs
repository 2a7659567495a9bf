import { compareWithoutModel } from './no-model.mjs';

await compareWithoutModel({ '/documents-100': 150, '/documents-1000': 20, '/nested': 2 });
