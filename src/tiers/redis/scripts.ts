/*
 * The Lua scripts. KEYS[1] is always the namespace's ledger: a sorted set that holds, for each tag, the serial
 * of its last invalidation, and four counters. These are stored negated, so that they sort before the tags.
 *
 *   floor    records and leases with a lower serial are void
 *   clock    the last serial given out; serials follow the server's time, in microseconds
 *   horizon  when the last record expires, in milliseconds
 *   leases   how many leases may be alive
 *
 * A record is valid only if its serial is not below the floor, and is above that of each of its tags. So an
 * invalidation of any size is O(log n) in the tags, and no script's time grows with the cache. Without its
 * ledger no record is valid, so Redis may evict any key.
 */

/** The most tags in a ledger. Past it the floor rises instead, which voids the oldest records. */
const MAX_TAGS = 100_000;

const LEDGER = `
local ledger = KEYS[1]
local counters = redis.pcall('ZMSCORE', ledger, 'floor', 'clock', 'horizon', 'leases')
if counters.err then
  if not string.find(counters.err, 'WRONGTYPE', 1, true) then return counters end
  redis.call('UNLINK', ledger)
  counters = {}
end
local time = redis.call('TIME')
local micros = time[1] * 1000000 + time[2]
local now = math.floor(micros / 1000)
local floor, clock = -(counters[1] or -micros), -(counters[2] or 0)
local horizon, leases = -(counters[3] or 0), -(counters[4] or 0)

local function digits(number) return string.format('%.0f', number) end

local function tick()
  clock = math.max(clock + 1, micros)
  return clock
end

-- The ledger lives as long as its last record or lease, and no longer.
local function save(leaseTime)
  local life = horizon - now
  if leases > 0 then life = math.max(life, leaseTime, redis.call('PTTL', ledger)) end
  if life <= 0 then return redis.call('UNLINK', ledger) end
  redis.call('ZADD', ledger, -floor, 'floor', -clock, 'clock', -horizon, 'horizon', -leases, 'leases')
  redis.call('PEXPIRE', ledger, digits(life))
end

-- A lease is its serial, followed by '+' if somebody waits for it.
local function leaseOf(key)
  local text = redis.pcall('GET', key)
  if type(text) ~= 'string' then return nil end
  local serial, awaited = string.match(text, '^(%d+)(%+?)$')
  return tonumber(serial), awaited == '+'
end
`;

/**
 * KEYS: ledger, record, lease. ARGV: the serial that a record must exceed, and the lease's time, or 0 for none.
 * Returns a record as one string, or ['lease', serial], ['busy', serial, time left] or ['nothing'].
 */
export const CLAIM = `
local text = redis.pcall('GET', KEYS[2])
if text then
  local serial, tags
  if type(text) == 'string' then serial, tags = string.match(text, '^(%d+)\\n([^\\n]*)\\n') end
  if not serial then
    if ARGV[1] == '0' then return '1\\n\\n' end
  elseif serial + 0 > ARGV[1] + 0 then
    local floor = tonumber(redis.pcall('ZSCORE', KEYS[1], 'floor'))
    serial = serial + 0
    local valid = floor and serial >= -floor
    if valid and tags == '' then return text end
    for tag in string.gmatch(tags, '[^\\t]+') do
      valid = valid and serial > (redis.call('ZSCORE', KEYS[1], tag) or 0) + 0
    end
    if valid then return text end
  end
end
${LEDGER}
local held, awaited = leaseOf(KEYS[3])
local left = held and held >= floor and redis.call('PTTL', KEYS[3]) or 0
if left > 0 then
  if not awaited then redis.call('APPEND', KEYS[3], '+') end
  return {'busy', digits(math.max(clock, micros - 1)), digits(left)}
end
if ARGV[2] == '0' then return {'nothing'} end
redis.call('SET', KEYS[3], digits(tick()), 'PX', ARGV[2])
leases = leases + 1
save(ARGV[2] + 0)
return {'lease', digits(clock)}
`;

/** KEYS: ledger, lease. ARGV: the lease's serial and time. Returns whether it still holds. */
export const RENEW = `${LEDGER}
if leaseOf(KEYS[2]) ~= ARGV[1] + 0 or ARGV[1] + 0 < floor then return 0 end
redis.call('PEXPIRE', KEYS[2], ARGV[2])
save(ARGV[2] + 0)
return 1
`;

/**
 * KEYS: ledger, then record and lease for each change of one key. ARGV: the channel, the time after which to
 * refuse, then for each change its type, lease (or ''), notice (or ''), wake-up message, tags, lifetime and payload.
 * Returns the last serial.
 */
export const APPLY = `${LEDGER}
if now > ARGV[2] + 0 then return redis.error_reply('LATE the changes reached Redis after the timeout') end
local channel, key = ARGV[1], 2
for at = 3, #ARGV, 7 do
  local kind, lease, notice, wake, tags, lifetime, payload = unpack(ARGV, at, at + 6)
  local serial, made = tick(), true
  -- A full Redis lets a script add to the ledger only once it has begun with a removal.
  if kind ~= 'write' then redis.call('ZREM', ledger, '') end
  if kind == 'remove-all' then
    floor, leases = serial, 0
  elseif kind == 'remove-tagged' then
    for tag in string.gmatch(tags, '[^\\t]+') do
      if counters[1] or horizon > now then redis.call('ZADD', ledger, serial, tag) end
      if redis.call('ZCARD', ledger) > ${MAX_TAGS} + 4 then
        local oldest = redis.call('ZRANGE', ledger, 4, 4, 'WITHSCORES')
        floor = math.max(floor, oldest[2] + 1)
        redis.call('ZREM', ledger, oldest[1])
      end
    end
  else
    local record, leaseKey = KEYS[key], KEYS[key + 1]
    key = key + 2
    local held, awaited = leaseOf(leaseKey)
    local ends = lease == '' or held == lease + 0
    if lease ~= '' then
      -- A load's result ranks where the load began, so a tag invalidated since then voids it.
      serial = lease + 0
      made = ends and serial >= floor
      for tag in string.gmatch(tags, '[^\\t]+') do
        made = made and serial > (redis.call('ZSCORE', ledger, tag) or 0) + 0
      end
    end
    if made and kind == 'write' then
      redis.call('SET', record, digits(serial) .. '\\n' .. tags .. '\\n' .. payload, 'PX', lifetime)
      horizon = math.max(horizon, now + lifetime)
    elseif made and kind == 'remove' then
      redis.call('UNLINK', record)
    elseif not made and notice ~= '' then
      -- A refresh that may not be stored still outdates a record from before it began.
      local head = redis.pcall('GETRANGE', record, 0, 20)
      made = type(head) == 'string' and (tonumber(string.match(head, '^%d+') or '') or serial) < serial
      if made then redis.call('UNLINK', record) end
    end
    if held and ends then
      redis.call('UNLINK', leaseKey)
      if held >= floor then leases = math.max(0, leases - 1) end
      if awaited then redis.call('PUBLISH', channel, wake) end
    end
  end
  if made and notice ~= '' then redis.call('PUBLISH', channel, digits(clock) .. ' ' .. notice) end
end
save(0)
return digits(clock)
`;
