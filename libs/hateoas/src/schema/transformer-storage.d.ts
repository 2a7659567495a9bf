// class-transformer has no types for these files.
declare module 'class-transformer/*/storage.js';
