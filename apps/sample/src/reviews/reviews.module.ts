import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ProductReviewsProcessor } from './product-reviews.processor.js';
import { Review } from './review.entity.js';
import { ReviewsController } from './reviews.controller.js';

@Module({
  imports: [TypeOrmModule.forFeature([Review])],
  controllers: [ReviewsController],
  providers: [ProductReviewsProcessor],
})
export class ReviewsModule {}
