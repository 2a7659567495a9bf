import { compareWithoutModel } from './no-model.mjs';

await compareWithoutModel({ '/small': 1500, '/small?logged': 1500 });
