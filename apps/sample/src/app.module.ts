import {
  ClassSerializerInterceptor,
  type MiddlewareConsumer,
  Module,
  type NestModule,
  ValidationPipe,
} from '@nestjs/common';
import { APP_INTERCEPTOR, APP_PIPE } from '@nestjs/core';
import { collectionJson, CurieProvider, halForms, HateoasModule, uber } from 'nestjs-hateoas';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { halXml } from 'nestjs-hateoas/xml';
import { AuthModule } from './auth/auth.module.js';
import { USERS } from './auth/bearer.guard.js';
import { RolesGuard } from './auth/roles.guard.js';
import { CustomersController } from './customers/customers.controller.js';
import { CustomersModule } from './customers/customers.module.js';
import { OwnAccountGuard } from './customers/own-account.guard.js';
import { DatabaseModule } from './database/database.module.js';
import { HomeModule } from './home/home.module.js';
import { BodyChecks } from './http/body-checks.middleware.js';
import { PrivateCaching } from './http/private-caching.interceptor.js';
import { MESSAGES } from './messages.js';
import { OrdersController } from './orders/orders.controller.js';
import { OrdersModule } from './orders/orders.module.js';
import { ProductsController } from './products/products.controller.js';
import { ProductsModule } from './products/products.module.js';
import { ReturnsModule } from './returns/returns.module.js';
import { OwnReviewGuard } from './reviews/own-review.guard.js';
import { ReviewsModule } from './reviews/reviews.module.js';
import { SuppliersModule } from './suppliers/suppliers.module.js';

@Module({
  imports: [
    HateoasModule.forRoot({
      curieProvider: new CurieProvider({ shop: '/rels/{rel}' }),
      mediaTypes: [halForms(), collectionJson(), halXml(), uber()],
      linkGuards: [RolesGuard, OwnAccountGuard, OwnReviewGuard],
      linkHeader: ['first', 'prev', 'next', 'last'],
      messages: MESSAGES,
      normalizeInput: true,
      problemDetails: true,
      trustForwardedHeaders: process.env.BEHIND_PROXY === 'true',
    }),
    HalExplorerModule.forRoot({ tokens: [...USERS.keys()] }),
    ProfileModule.forRoot(),
    DatabaseModule,
    AuthModule,
    HomeModule,
    ProductsModule,
    CustomersModule,
    OrdersModule,
    ReviewsModule,
    ReturnsModule,
    SuppliersModule,
  ],
  providers: [
    { provide: APP_PIPE, useValue: new ValidationPipe({ whitelist: true, transform: true }) },
    { provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor },
    { provide: APP_INTERCEPTOR, useClass: PrivateCaching },
  ],
})
export class AppModule implements NestModule {
  configure(consumer: MiddlewareConsumer): void {
    consumer.apply(BodyChecks).forRoutes(ProductsController, CustomersController, OrdersController);
  }
}
