import { ClassSerializerInterceptor, Module, ValidationPipe, VersioningType } from '@nestjs/common';
import { NestFactory, Reflector } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { awaitValues, mapping } from '../../support/interceptors.js';
import { TokenStrategy } from './auth.js';
import { UsersController } from './users.controller.js';
//+ import { HateoasModule } from 'nestjs-hateoas';
//+ import { RolesGuard } from './auth.js';
//+ import { UserAssembler } from './user.assembler.js';

@Module({
  //+ imports: [HateoasModule.forRoot({ linkGuards: [RolesGuard] })],
  controllers: [UsersController],
  providers: [
    TokenStrategy,
    //+ UserAssembler,
  ],
})
class AppModule {}

void NestFactory.create(AppModule, { logger: ['error'] }).then(async (app) => {
  app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI });
  app.useGlobalPipes(new ValidationPipe({ transform: true, whitelist: true, forbidNonWhitelisted: true }));
  app.useGlobalInterceptors(
    mapping((result) => ({ ok: true, result })),
    mapping(awaitValues),
    new ClassSerializerInterceptor(app.get(Reflector)),
  );
  SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, new DocumentBuilder().build()));
  await app.listen(0, '127.0.0.1');
  console.log(await app.getUrl());
});
