// Uses every entry point of the installed package.
import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  type INestApplication,
  Module,
  Put,
  UseInterceptors,
} from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Exclude } from 'class-transformer';
import { IsString } from 'class-validator';
import { afford, EntityModel, halForms, HateoasModule, linkTo, methodOn } from 'nestjs-hateoas';
import { Traverson } from 'nestjs-hateoas/client';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { ApiEntityModel } from 'nestjs-hateoas/swagger';
import { checkLinks } from 'nestjs-hateoas/testing';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { halXml } from 'nestjs-hateoas/xml';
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
}

class NoteDto {
  @IsString() text!: string;
}

@Controller('notes')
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
