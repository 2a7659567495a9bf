// What the manual's examples take for granted.
import { Controller, Get, Module, Param, Post, Query } from '@nestjs/common';

export class Order {
  id = 7;
  status = 'pending';
}
export const order = new Order();

@Controller('orders')
export class OrdersController {
  @Get('search') search(@Query('status') _status?: string, @Query('q') _q?: string) {}
  @Get(':id') findOne(@Param('id') _id: number) {}
  @Post(':id/refund') refund(@Param('id') _id: number) {}
}

@Module({})
export class AppModule {}

export declare class Settings {
  publicUrl: string;
}
export declare class SettingsModule {}
