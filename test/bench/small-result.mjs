import { compareWithoutModel } from './no-model.mjs';

await compareWithoutModel({ '/small': 1500 });
