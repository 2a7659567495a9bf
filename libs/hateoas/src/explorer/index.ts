export { HalExplorerModule } from './hal-explorer.module.js';
