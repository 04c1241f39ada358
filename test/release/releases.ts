/** Every release that today's package must stay compatible with, by its commit. */
export const RELEASES = ['715dc4a'];
