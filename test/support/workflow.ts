import { Body, ConflictException, Controller, Get, HttpCode, Param, Post, Req, Res } from '@nestjs/common';
import { IsString } from 'class-validator';
import {
  afford,
  checkIfMatch,
  CollectionModel,
  EntityModel,
  halForms,
  linkTo,
  methodOn,
  setETag,
} from 'nestjs-hateoas';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { startApp } from './app.js';

class Comment {
  @IsString() text!: string;
}

/**
 * Order 7, with the action `pay`, which checks the order's ETag, and with comments, which change the order.
 * @param comments whose ETag the POST of a comment checks
 */
export async function startWorkflow(adapter: string, { required = false, comments = 'none' } = {}) {
  const order = { status: 'pending', total: 8, comments: [] as string[], version: 1 };
  /** The `If-Match` of each payment. */
  const tags: (string | undefined)[] = [];
  const listVersion = () => (comments === 'order' ? order.version : `list ${order.comments.length}`);
  const model = () => {
    const routes = methodOn(Orders);
    const self = linkTo(routes.one('7'))
      .withSelfRel()
      .andAffordance(afford(routes.comment('7')));
    const { status, total } = order;
    return EntityModel.of({ id: 7, status, total, commentCount: order.comments.length }, self).addIf(
      status === 'pending',
      () =>
        linkTo(routes.pay('7'))
          .withRel('pay')
          .andAffordance(afford(routes.pay('7'))),
    );
  };
  @Controller('orders')
  class Orders {
    @Get() list(): unknown {
      return CollectionModel.of([model()], linkTo(Orders).withSelfRel());
    }
    @Get(':id') one(@Param('id') _id: string): unknown {
      setETag(order.version);
      return model();
    }
    @Post(':id/pay') @HttpCode(200) pay(
      @Param('id') id: string,
      @Req() request?: any,
      @Res({ passthrough: true }) response?: any,
    ): unknown {
      tags.push(request.headers['if-match']);
      checkIfMatch(order.version, { required });
      if (order.status !== 'pending') throw new ConflictException('The order is not pending.');
      Object.assign(order, { status: 'paid', version: order.version + 1 });
      response.header('content-location', `/orders/${id}`);
      return this.one(id);
    }
    @Get(':id/comments') allComments(@Param('id') _id: string): unknown {
      setETag(listVersion());
      return CollectionModel.of(order.comments.map((text) => EntityModel.of({ text })));
    }
    @Post(':id/comments') comment(@Param('id') _id: string, @Body() body?: Comment): unknown {
      if (comments !== 'none') checkIfMatch(listVersion(), { required });
      order.comments.push(body!.text);
      order.version++;
      return EntityModel.of({ text: body!.text });
    }
  }
  const app = await startApp(adapter, {
    imports: [HalExplorerModule.forRoot()],
    controllers: [Orders],
    options: { mediaTypes: [halForms()] },
  });
  const change = (changes: Partial<typeof order>) =>
    Object.assign(order, changes, { version: order.version + 1 });
  const etag = async () => (await app.get('/orders/7', { accept: halForms().mediaType })).headers.etag;
  return { ...app, order, tags, change, etag };
}
