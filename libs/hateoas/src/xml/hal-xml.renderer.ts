import { DOMImplementation, type Element, XMLSerializer } from '@xmldom/xmldom';
import { type Link, linkObject } from '../core/link/link.js';
import type { MediaTypeRenderer, RenderContext } from '../core/media/media-type-renderer.js';
import type { Resource } from '../core/media/resource.js';
import { isPlainObject } from '../core/model/type.js';
import { ESCAPED, escapeText, isLegalText, toAttributeText, toXmlName, XSI } from './xml-escapes.js';

const XMLNS = 'http://www.w3.org/2000/xmlns/';

/**
 * HAL+XML, in the form that HalBuilder writes. It needs the package `@xmldom/xmldom`.
 * @example HateoasModule.forRoot({ mediaTypes: [halXml()] })
 */
export function halXml(): MediaTypeRenderer {
  return {
    mediaType: 'application/hal+xml',
    render(resource, context) {
      const root = new DOMImplementation().createDocument(null, 'resource').documentElement!;
      writeResource(root, resource, context);
      // A parser turns these line ends into a plain one unless they are references.
      return new XMLSerializer()
        .serializeToString(root)
        .replace(/[\r\u0085\u2028\u2029]/g, (end) => `&#${end.charCodeAt(0)};`);
    },
  };
}

function writeResource(element: Element, resource: Resource, context: RenderContext): void {
  const self = resource.links.find(({ rel, templated }) => rel === 'self' && !templated);
  const selves = resource.links.filter(({ rel }) => rel === 'self');
  for (const link of resource.links) {
    if (isNamespace(link)) element.setAttributeNS(XMLNS, `xmlns:${link.name}`, toAttributeText(link.href));
    else if (link !== self || selves.length > 1 || Object.keys(link.attributes).length > 0)
      writeLink(append(element, 'link'), link);
  }
  if (self) element.setAttribute('href', toAttributeText(self.href));

  const content: unknown = JSON.parse((context.stringify(resource.content) as string | undefined) ?? 'null');
  writeValue(element, resource.page ? { ...(content as object), page: resource.page } : content);
  for (const { rel, resources } of resource.embedded) {
    for (const embedded of resources) {
      const child = append(element, 'resource');
      child.setAttribute('rel', toAttributeText(rel));
      writeResource(child, embedded, context);
    }
  }
}

function isNamespace({ rel, name }: Link): boolean {
  return rel === 'curies' && name !== undefined && name !== 'xsi' && toXmlName(name) === name;
}

function writeLink(element: Element, link: Link): void {
  for (const [name, value] of Object.entries({ rel: link.rel, ...linkObject(link) })) {
    element.setAttribute(
      toXmlName(name),
      toAttributeText(typeof value === 'string' ? value : JSON.stringify(value)),
    );
  }
}

function writeValue(element: Element, value: unknown): void {
  if (value === null) {
    element.ownerDocument!.documentElement!.setAttributeNS(XMLNS, 'xmlns:xsi', XSI);
    element.setAttributeNS(XSI, 'xsi:nil', 'true');
  } else if (Array.isArray(value)) {
    writeValue(element, { item: value });
  } else if (isPlainObject(value)) {
    for (const [name, field] of Object.entries(value)) {
      for (const member of Array.isArray(field) ? field : [field])
        writeValue(append(element, toXmlName(name)), member);
    }
  } else {
    const text = `${value as string | number | boolean}`;
    const isLegal = isLegalText(text);
    if (!isLegal) element.setAttribute(ESCAPED, 'true');
    element.appendChild(element.ownerDocument!.createTextNode(isLegal ? text : escapeText(text)));
  }
}

function append(parent: Element, name: string): Element {
  return parent.appendChild(parent.ownerDocument!.createElement(name)) as Element;
}
