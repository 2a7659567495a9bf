import { Exclude } from 'class-transformer';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';

/** The entities that the judges of lists need. */
export function listTypes(database: string) {
  const text = { type: 'varchar', nullable: true } as const;
  const moment: any =
    database === 'sqljs'
      ? { type: 'datetime' }
      : { type: database === 'postgres' ? 'timestamp' : 'datetime', precision: 6 };

  class Owned {
    @PrimaryGeneratedColumn() id!: number;
    @Column({ default: 1 }) team!: number;
    @Column(text) name!: string | null;
    @Exclude() @Column(text) secret!: string | null;
  }
  class Place {
    @Column(text) city!: string | null;
  }

  @Entity()
  class Press extends Owned {}

  @Entity()
  class Topic extends Owned {}

  @Entity()
  class Writer extends Owned {
    @DeleteDateColumn() deleted!: Date | null;
    @ManyToOne(() => Press) press!: Press | null;
    @OneToMany(() => Essay, (essay) => essay.writer) essays!: any[];
  }

  @Entity()
  class Essay extends Owned {
    @Column('int', { nullable: true }) year!: number | null;
    @Column({ ...moment, nullable: true }) moment!: Date | null;
    @Column(() => Place) place!: Place;
    @ManyToOne(() => Writer, (writer) => writer.essays) writer!: Writer | null;
    @ManyToMany(() => Topic) @JoinTable({ name: 'essay_topic' }) topics!: Topic[];
  }
  return { Press, Topic, Writer, Essay };
}
