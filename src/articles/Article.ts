import { Matches } from "class-validator";
import { Column, Entity, OneToMany, PrimaryGeneratedColumn } from "typeorm";
import { Comment } from "./Comment";

@Entity()
export class Article {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  @Matches(/\S/, { message: "title cannot be blank" })
  title!: string;

  @Column("text", { default: "" })
  content!: string;

  @OneToMany(() => Comment, (comment) => comment.article)
  comments!: Comment[];
}
