import { Matches } from "class-validator";
import { Column, Entity, Index, ManyToOne, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Article } from "./Article";

@Entity()
export class Comment {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  @Matches(/\S/, { message: "comment cannot be blank" })
  comment!: string;

  @Column("integer")
  @Index()
  articleId!: number;

  @ManyToOne(() => Article, (article) => article.comments, { nullable: false, onDelete: "CASCADE" })
  article!: Relation<Article>;
}
