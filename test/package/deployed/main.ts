import { listen } from './create-app.js';

void listen();
