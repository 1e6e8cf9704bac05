import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
} from "typeorm";

/** A model with every kind of relation and of key. */

class Address {
  @Column("text", { nullable: true }) city;
  @Column("text", { name: "post code", nullable: true }) zip;
}

@Entity("writers")
export class Author {
  @PrimaryGeneratedColumn({ name: "writer_no" }) id: number;
  @Column("varchar", { name: "full name", length: 40 }) name;
  @Column("text", { nullable: true, unique: true }) email;
  @Column("text", { nullable: true, select: false }) password;
  @Column(() => Address) address;
  @Column("integer", { nullable: true }) mentorId;
  @ManyToOne(() => Author, (author) => author.pupils, { onDelete: "SET NULL" }) mentor;
  @OneToMany(() => Author, (author) => author.mentor) pupils;
  @OneToMany(() => Book, (book) => book.author) books;
  @OneToOne(() => Profile, (profile) => profile.author) profile;
}

@Entity()
export class Profile {
  @PrimaryGeneratedColumn("uuid") id;
  @Column("text", { default: "" }) bio;
  @OneToOne(() => Author, (author) => author.profile, { onDelete: "CASCADE", nullable: false }) @JoinColumn() author;
}

@Entity()
export class Book {
  @PrimaryGeneratedColumn() id: number;
  @Column("text") title;
  @Column("integer", { nullable: true }) pages;
  @Column("boolean", { default: false }) published;
  @Column({ type: Date, nullable: true }) releasedAt;
  @Column("decimal", { precision: 8, scale: 2, nullable: true }) price;
  @VersionColumn() version: number;
  @Column("integer", { nullable: true }) authorId;
  @ManyToOne(() => Author, (author) => author.books, { onDelete: "SET NULL" }) author;
  @OneToMany(() => Chapter, (chapter) => chapter.book) chapters;
  @OneToMany(() => Review, (review) => review.book) reviews;
  @ManyToMany(() => Tag, (tag) => tag.books) @JoinTable() tags;
}

@Entity()
export class Chapter {
  @PrimaryColumn("integer") bookId;
  @PrimaryColumn("integer") number;
  @Column("text", { default: "Untitled" }) heading;
  @ManyToOne(() => Book, (book) => book.chapters, { onDelete: "CASCADE" }) book;
}

@Entity()
export class Tag {
  @PrimaryColumn("text") code;
  @Column("text", { nullable: true, unique: true }) label;
  @ManyToMany(() => Book, (book) => book.tags) books;
}

@Entity()
export class Review {
  @PrimaryGeneratedColumn() id: number;
  @Column("integer", { default: 3 }) stars;
  @CreateDateColumn() createdAt: Date;
  @UpdateDateColumn() updatedAt: Date;
  @DeleteDateColumn() deletedAt: Date;
  @Column("integer") bookId;
  @ManyToOne(() => Book, (book) => book.reviews, { onDelete: "CASCADE", nullable: false }) book;
}

export const library = { entities: [Author, Profile, Book, Chapter, Tag, Review] };
