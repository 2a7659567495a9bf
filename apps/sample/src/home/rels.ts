/** The shop's own rels, for the pages that the curie leads to and for OpenAPI. */
export const RELS = {
  products: 'Products. Filter the catalogue by q and category; page it by page, size and sort.',
  customers: 'All customers.',
  customer: 'The customer who placed an order or wrote a review. Embed it with ?expand=customer.',
  orders: 'Orders, newest first. POST a customer link and product links here to place one.',
  order: 'The order that a receipt is for.',
  favourites: 'The products that a customer has marked as favourites.',
  purchased: 'The products that a customer has paid for.',
  pay: 'POST a payment method here to pay. It is there only while the order is pending.',
  cancel: 'POST here to cancel. It is there only while the order is pending.',
  refund: 'POST here to refund a paid order. Only an administrator sees it.',
  receipt: 'The receipt of a paid order.',
  reviews: 'Reviews of products. A customer may post one for each product, and change only their own.',
  product: 'The product that a review is about, or that was delivered or returned.',
  returns:
    'Requests to return a product. A customer may post one, and change it until the shop has answered.',
  approve: 'POST here to approve a requested return. Only an administrator sees it.',
  reject: 'POST an answer here to reject a requested return. Only an administrator sees it.',
  receive: 'POST here when the parcel of an approved return has arrived. Only an administrator sees it.',
  suppliers: 'Who supplies the products. Only an administrator may change them.',
  supplier: 'Who made a delivery.',
  deliveries: 'What a supplier has delivered, newest first. An administrator may POST one here.',
  profile: 'Describes the resources: as ALPS, or with Accept: application/schema+json as JSON Schema.',
  supplying: 'Finds the suppliers of one product, by its id.',
};

export type Rel = keyof typeof RELS;
