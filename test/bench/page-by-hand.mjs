export function pageOf(books, number, size, totalElements, before, after = '') {
  const totalPages = Math.ceil(totalElements / size);
  const page = (each) => ({ href: `${before}page=${each}&size=${size}${after}` });
  return {
    _embedded: { books },
    _links: {
      self: page(number),
      first: page(0),
      prev: page(number - 1),
      next: page(number + 1),
      last: page(totalPages - 1),
    },
    page: { size, totalElements, totalPages, number },
  };
}
