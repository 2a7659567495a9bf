// Uses every entry point of the installed package.
import {
  Body,
  type CallHandler,
  ClassSerializerInterceptor,
  Controller,
  Get,
  type ExecutionContext,
  type INestApplication,
  Module,
  type NestInterceptor,
  Put,
  UseInterceptors,
} from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Exclude } from 'class-transformer';
import { IsOptional, IsString } from 'class-validator';
import { afford, EntityModel, halForms, HateoasModule, linkTo, methodOn } from 'nestjs-hateoas';
import { Traverson } from 'nestjs-hateoas/client';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { ApiEntityModel } from 'nestjs-hateoas/swagger';
import { checkLinks } from 'nestjs-hateoas/testing';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { halXml } from 'nestjs-hateoas/xml';
import { map } from 'rxjs';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';

declare const app: INestApplication;

class User {
  @IsString() name = 'one';
  @Exclude() password = 'secret';
}

@Controller()
@UseInterceptors(ClassSerializerInterceptor)
class Root {
  @Get()
  @ApiEntityModel(User)
  user() {
    return EntityModel.of(
      new User(),
      linkTo(Root)
        .withSelfRel()
        .andAffordance(afford(methodOn(Root).update())),
    );
  }

  @Put()
  update(@Body() _user: User) {}

  @Get('report')
  async report() {
    const { forms } = await new Traverson(await app.getUrl()).get();
    const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    return {
      fields: forms[0]?.properties.map(({ name }) => name),
      links: await checkLinks(app),
      documented: Object.keys((paths['/']!.get!.responses[200] as { content: object }).content),
    };
  }
}

@Entity()
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column() text!: string;
  @Column({ default: 'none' }) pin!: string;
}

class NoteDto {
  @IsString() text!: string;
  @IsOptional() @IsString() pin?: string;
}

class HidingPin implements NestInterceptor {
  intercept(_context: ExecutionContext, next: CallHandler) {
    return next
      .handle()
      .pipe(map((note: Note) => (note.pin === 'secret' ? { id: note.id, text: note.text } : note)));
  }
}

@Controller('notes')
@UseInterceptors(HidingPin)
class Notes extends RepositoryController(Note, { create: NoteDto, update: NoteDto }) {}

const openDatabase = () =>
  new DataSource({ type: 'sqljs', entities: [Note], synchronize: true }).initialize();

@Module({
  imports: [
    HateoasModule.forRoot({ mediaTypes: [halForms(), halXml()] }),
    HalExplorerModule.forRoot(),
    ProfileModule.forRoot(),
  ],
  controllers: [Root, Notes],
  providers: [{ provide: DataSource, useFactory: openDatabase }],
})
export class AppModule {}
