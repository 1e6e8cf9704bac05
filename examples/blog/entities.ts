import { IsEmail, Length, ValidateBy } from "class-validator";
import {
  Column,
  Entity,
  Index,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type Relation,
  Unique,
  VersionColumn,
} from "typeorm";

@Entity()
export class User {
  /** The `sub` of the user's session or token. */
  @PrimaryColumn("text")
  id!: string;

  @Column("text")
  @Length(1, 80)
  name!: string;

  @Column("text")
  @IsEmail()
  email!: string;

  @OneToMany(() => Article, (article) => article.author)
  articles!: Article[];
}

@Entity()
export class Tag {
  @PrimaryColumn("text")
  name!: string;

  @ManyToMany(() => Article, (article) => article.tags, { onDelete: "CASCADE", onUpdate: "CASCADE" })
  articles!: Article[];
}

/** A check across fields. It sees the article as it would be stored, whichever of them a request sends. */
const NeededOncePublished = (): PropertyDecorator =>
  ValidateBy({
    name: "neededOncePublished",
    validator: {
      validate: (text: string, context) => !(context?.object as Article).published || text.trim() !== "",
      defaultMessage: () => "A published article needs $property",
    },
  });

@Entity()
export class Article {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  @Length(1, 200)
  title!: string;

  @Column("text")
  @NeededOncePublished()
  content: string = "";

  @Column("boolean")
  published: boolean = false;

  @VersionColumn()
  version!: number;

  @Column("text")
  @Index()
  authorId!: string;

  @ManyToOne(() => User, (user) => user.articles, { nullable: false })
  author!: Relation<User>;

  @OneToMany(() => Comment, (comment) => comment.article)
  comments!: Comment[];

  @ManyToMany(() => Tag, (tag) => tag.articles)
  @JoinTable({ name: "article_tag" })
  tags!: Tag[];

  @OneToMany(() => Like, (like) => like.article)
  likes!: Like[];

  @OneToOne(() => Image, (image) => image.article)
  image!: Relation<Image> | null;
}

@Entity()
@Unique(["articleId", "id"])
export class Comment {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  @Length(1, 2_000)
  text!: string;

  @Column("integer")
  @Index()
  articleId!: number;

  @ManyToOne(() => Article, (article) => article.comments, { nullable: false, onDelete: "CASCADE" })
  article!: Relation<Article>;

  @Column("text")
  @Index()
  authorId!: string;

  @ManyToOne(() => User, { nullable: false })
  author!: Relation<User>;

  /** The comment that this one answers. It cannot be changed, so a comment never ends up below its own replies. */
  @Column({ type: "integer", nullable: true, update: false })
  @Index()
  parentId!: number | null;

  /** The article is part of the foreign key, so the database keeps a whole thread under one article. */
  @ManyToOne(() => Comment, (comment) => comment.replies, { onDelete: "CASCADE" })
  @JoinColumn([
    { name: "articleId", referencedColumnName: "articleId" },
    { name: "parentId", referencedColumnName: "id" },
  ])
  parent!: Relation<Comment> | null;

  @OneToMany(() => Comment, (comment) => comment.parent)
  replies!: Comment[];
}

/** Its key allows one like for each article and user. */
@Entity()
export class Like {
  @PrimaryColumn("integer")
  @Index()
  articleId!: number;

  @ManyToOne(() => Article, (article) => article.likes, { onDelete: "CASCADE" })
  article!: Relation<Article>;

  @PrimaryColumn("text")
  @Index()
  userId!: string;

  @ManyToOne(() => User)
  user!: Relation<User>;
}

/** A row of its own, so that a query can tell that there is an image without fetching it, and a new one has a new URL. */
@Entity()
export class Image {
  @PrimaryGeneratedColumn()
  id!: number;

  /** TypeORM has no binary type that both databases take. */
  @Column(process.env.DATABASE_URL?.startsWith("postgres") ? "bytea" : "blob")
  bytes!: Uint8Array;

  @Column("integer")
  articleId!: number;

  @OneToOne(() => Article, (article) => article.image, { nullable: false, onDelete: "CASCADE" })
  @JoinColumn()
  article!: Relation<Article>;
}

export type Model = { User: User; Article: Article; Comment: Comment; Tag: Tag; Like: Like; Image: Image };
