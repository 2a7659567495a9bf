import { DiscoveryService, MetadataScanner, ModulesContainer } from '@nestjs/core';

/**
 * Nest's `instrument` option with the proxies of `@nestjs/observe`, which report to nobody.
 * Every other call counts as traced, because a traced method runs on the proxy, and any other on the provider.
 */
export async function observing() {
  const { createInstanceDecorator } = await import('@nestjs/observe');
  let calls = 0;
  const traces: any = {
    getStore: () => (calls++ % 2 === 0 ? new Map([['trace', 'one']]) : undefined),
    run: (_: unknown, work: () => unknown) => work(),
  };
  const registry: any = { internalStartTraceStep: () => 'step', internalEndTraceStep() {} };
  const skipInstrumentation = (instance: unknown) =>
    [ModulesContainer, DiscoveryService, MetadataScanner].some((type) => instance instanceof type);
  return {
    instanceDecorator: createInstanceDecorator(traces, registry, {
      traceIdKey: 'trace',
      skipInstrumentation,
    }),
  };
}
