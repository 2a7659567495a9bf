import ts from 'typescript';

type Entry = { name: string; symbols: { name: string; nodes: ts.Node[] }[] };

const TAGS = ['example', 'param', 'returns'];

const fenced = (code: string) => `\`\`\`typescript\n${code}\n\`\`\``;

function section(name: string, nodes: ts.Node[]) {
  const docs = nodes.flatMap((node) => ((node as any).jsDoc ?? []) as ts.JSDoc[]);
  const tags = docs.flatMap((doc) => [...(doc.tags ?? [])]);
  const textOf = ({ comment }: ts.JSDoc | ts.JSDocTag) => ts.getTextOfJSDocComment(comment) ?? '';
  // The compiler ends an example at a decorator, and takes that for a tag.
  const unknown = tags.find(({ tagName }) => !TAGS.includes(tagName.text));
  if (unknown)
    throw new Error(
      `The TSDoc of ${name} has the tag @${unknown.tagName.text}. Put its example in backticks.`,
    );
  const examples = tags.filter(({ tagName }) => tagName.text === 'example').map(textOf);
  const code = nodes
    .map((node) =>
      node.getText().replace(/^(?:export |declare )+|^ +(?:private (?!constructor)|#private).*\n/gm, ''),
    )
    .join('\n')
    .replace(/^(?: {4})+/gm, (indent) => indent.slice(indent.length / 2));
  return [
    `### ${name}`,
    ...docs.map(textOf),
    tags
      .filter(ts.isJSDocParameterTag)
      .map((tag) => `- \`${tag.name.getText()}\`: ${textOf(tag)}`)
      .join('\n'),
    fenced(code),
    examples.length > 0 && `For example:\n\n${fenced(examples.join('\n'))}`,
  ].filter(Boolean);
}

/** The API reference, as Markdown. */
export function reference(entries: Entry[], reachable: ts.Node[]) {
  const shown = new Set<ts.Node>();
  const headings = new Map<string, number>();
  const parts = entries.flatMap(({ name, symbols }) => {
    const repeated = symbols.filter(({ nodes }) => shown.has(nodes[0]!));
    const fresh = symbols.filter((each) => !repeated.includes(each));
    for (const node of fresh.flatMap(({ nodes }) => nodes)) shown.add(node);
    // Two entry points may each have their own export of one name, and Markdown then numbers the second heading.
    for (const each of fresh) headings.set(each.name, (headings.get(each.name) ?? -1) + 1);
    const anchorOf = (title: string) =>
      title.toLowerCase() + (headings.get(title) ? `-${headings.get(title)}` : '');
    const index = symbols.map((each) => `[${each.name}](#${anchorOf(each.name)})`).join(' · ');
    return [`## ${name}`, index, ...fresh.flatMap((each) => section(each.name, each.nodes))];
  });
  const nameOf = (node: any) => (node.name ?? node.declarationList.declarations[0].name).text as string;
  const supporting = reachable
    .filter(
      (node) => !shown.has(node) && !node.getSourceFile().fileName.endsWith('client/resource-types.d.ts'),
    )
    .toSorted((a, b) => nameOf(a).localeCompare(nameOf(b), 'en'))
    .flatMap((node) => section(nameOf(node), [node]));
  return `${[
    '# API reference',
    'This page is generated from the TSDoc by `npm run api:update`.',
    ...parts,
    '## Supporting types',
    'The declarations above name these types. They are not exported. Left out are those through which the compiler reads [the types of a client](client.md), such as `LinkRel` and `FormValues`.',
    ...supporting,
  ].join('\n\n')}\n`;
}
