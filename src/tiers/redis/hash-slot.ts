const SLOTS = 16_384;
const CRC16_POLYNOMIAL = 0x1021;

/** The slot of a key in a cluster: the CRC16 of its hash tag, or of all of it if it has none. */
export function hashSlot(key: string): number {
  const tag = /^[^{]*\{([^}]+)\}/.exec(key)?.[1];
  let crc = 0;
  for (const byte of Buffer.from(tag ?? key)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? CRC16_POLYNOMIAL : 0)) & 0xffff;
  }
  return crc % SLOTS;
}
