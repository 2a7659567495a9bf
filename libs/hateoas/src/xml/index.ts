export { halXml } from './hal-xml.renderer.js';
export { parseHalXml } from './parse-hal-xml.js';
