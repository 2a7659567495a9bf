import { Exclude } from 'class-transformer';
import {
  AfterLoad,
  BeforeUpdate,
  ChildEntity,
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';

// Entities as teams write them: with initialisers, listeners, eager and lazy relations, and value objects.

export class Money {
  constructor(readonly cents: number) {}
}
export const AS_MONEY = {
  to: (money: unknown) => (money instanceof Money ? money.cents : null),
  from: (cents: number | null) => (cents === null ? null : new Money(cents)),
};

class Address {
  @Column('varchar', { nullable: true }) street: string | null = null;
  @Column('varchar', { nullable: true }) city: string | null = null;
  @Column({ select: false, default: 'none' }) code: string = 'initial';
}

@Entity()
export class Role {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}

@Entity()
export class Label {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @ManyToMany(() => Member, (member) => member.labels) members!: any[];
}

@Entity()
export class Member {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column('varchar', { nullable: true }) nick: string | null = 'none';
  @Column('int', { select: false, default: 0 }) failedLogins = 0;
  @Column(() => Address) address = new Address();
  @Column('int', { transformer: AS_MONEY }) price!: Money;
  @Column('int', { default: 0 }) total = 0;
  @VersionColumn() version!: number;
  @UpdateDateColumn() updated!: Date;
  @ManyToOne(() => Role, { cascade: true }) role: Role | null = null;
  @ManyToMany(() => Label, (label) => label.members, { eager: true, cascade: true })
  @JoinTable({ name: 'member_label' })
  labels!: Label[];
  @OneToMany(() => Line, (line) => line.member, { eager: true, cascade: true }) lines!: any[];
  @OneToMany(() => Note, (note) => note.member, { lazy: true }) notes!: Promise<any[]>;

  @AfterLoad() fillIn() {
    this.labels ??= [];
    this.lines ??= [];
  }

  @BeforeUpdate() sum() {
    this.total = this.lines.reduce((sum, line) => sum + line.amount, 0);
  }
}

@Entity()
export class Line {
  @PrimaryGeneratedColumn() id!: number;
  @Column() amount!: number;
  @ManyToOne(() => Member, (member) => member.lines) member: Member | null = null;
}

@Entity()
export class Note {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Member, (member) => member.notes, { lazy: true }) member!: Promise<Member>;
}

@Entity()
@TableInheritance({ column: { name: 'kind', type: 'varchar' } })
export class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @ManyToOne(() => Account) boss!: Account;
}

@ChildEntity()
export class Staff extends Account {
  @Column('int') salary = 0;
  @Exclude() @Column() secret: string = 'initial';
}

@ChildEntity()
export class Guest extends Account {
  @Column('int') visits!: number;
}

export const ROWS = { Role, Label, Member, Line, Note, Account, Staff, Guest };

function treeOf(table: string, kind: Parameters<typeof Tree>[0]) {
  @Entity(table)
  @Tree(kind)
  class Node {
    @PrimaryColumn({ length: 20 }) code!: string;
    @Column() name!: string;
    @TreeParent() parent!: Node;
    @TreeChildren() children!: Node[];
  }
  return Object.defineProperty(Node, 'name', { value: table });
}

export const TREES = {
  closure: treeOf('closure', 'closure-table'),
  path: treeOf('path', 'materialized-path'),
  nest: treeOf('nest', 'nested-set'),
  chain: treeOf('chain', 'adjacency-list'),
};

class Owned {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 1 }) team!: number;
  @Column({ default: 'DE0' }) iban!: string;
}

@Entity()
export class User extends Owned {
  @OneToMany(() => Post, (post) => post.author) posts!: any[];
  @ManyToMany(() => Club, (club) => club.members) @JoinTable({ name: 'user_club' }) clubs!: any[];
}

@Entity()
export class Post extends Owned {
  @Column('int', { nullable: true }) authorId!: number | null;
  @ManyToOne(() => User, (user) => user.posts) author!: User;
}

@Entity()
export class Club extends Owned {
  @ManyToMany(() => User, (user) => user.clubs) members!: User[];
}

export const LINKED = { User, Post, Club };
