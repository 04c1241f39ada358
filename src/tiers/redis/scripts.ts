/*
 * The Lua scripts. They use nothing newer than Redis 6.0. KEYS[1] is always the namespace's ledger: a sorted set that
 * holds, for each tag, the serial of its last invalidation, and four counters. These are stored negated, so that they
 * sort before the tags.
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
import { defineScript } from './script';

/** The most tags in a ledger. Past it the floor rises instead, which voids the oldest records. */
const MAX_TAGS = 100_000;
/** A claim answers no more requests once its reply has this many bytes. */
const BYTES_PER_REPLY = 1 << 20;

const COMMANDS = `
-- Redis does not say which command of a script it has refused, as when an ACL lacks it.
local function fail(command, reply) error(reply.err .. ' (the command was ' .. command .. ')', 0) end

local function call(command, ...)
  local reply = redis.pcall(command, ...)
  if type(reply) == 'table' and reply.err then fail(command, reply) end
  return reply
end

-- For a key that somebody else may have overwritten. The second result says that it has the wrong type.
local function read(command, ...)
  local reply = redis.pcall(command, ...)
  if type(reply) ~= 'table' or not reply.err then return reply end
  if not string.find(reply.err, 'WRONGTYPE', 1, true) then fail(command, reply) end
  return false, true
end

local ledger = KEYS[1]

local function outranksTags(serial, tags)
  for tag in string.gmatch(tags, '[^\\t]+') do
    if serial <= (call('ZSCORE', ledger, tag) or 0) + 0 then return false end
  end
  return true
end
`;

const LEDGER = `
local lowest, foreign = read('ZRANGE', ledger, 0, 3, 'WITHSCORES')
if foreign then call('UNLINK', ledger) end
local counters = {}
for at = 1, lowest and #lowest or 0, 2 do counters[lowest[at]] = -lowest[at + 1] end
local time = call('TIME')
local micros = time[1] * 1000000 + time[2]
local now = math.floor(micros / 1000)
local floor, clock = counters.floor or micros, counters.clock or 0
local horizon, leases = counters.horizon or 0, counters.leases or 0

local function digits(number) return string.format('%.0f', number) end

local function tick()
  clock = math.max(clock + 1, micros)
  return clock
end

-- The ledger lives as long as its last record or lease, and no longer.
local function save(leaseTime)
  local life = horizon - now
  if leases > 0 then life = math.max(life, leaseTime, call('PTTL', ledger)) end
  if life <= 0 then return call('UNLINK', ledger) end
  call('ZADD', ledger, -floor, 'floor', -clock, 'clock', -horizon, 'horizon', -leases, 'leases')
  call('PEXPIRE', ledger, digits(life))
end

-- A lease is its serial, followed by '+' if somebody waits for it. A lock has a leading zero, which release 1.0 reads past.
local function leaseOf(key)
  local lock, serial, awaited = string.match(read('GET', key) or '', '^(0?)(%d+)(%+?)$')
  return tonumber(serial), awaited == '+', lock == '0'
end
`;

/** Returns the server's time, as `TIME` does. As a script it goes to the node of a cluster that has the ledger. */
export const CLOCK = defineScript([], [], [], () => `${COMMANDS} return call('TIME')`);

/**
 * Returns a string for each request, or for the first few: a record, `lease SERIAL` with perhaps a line break and a
 * record, `busy HOLDER PRESENT TIME_LEFT IS_LOCK`, or `nothing`. A single record may come bare, with no array around it.
 */
export const CLAIM = defineScript(
  ['leaseTime'],
  ['recordKey', 'leaseKey'],
  ['after', 'wants'],
  ({ itemCount, readItem }) => `
-- A short cut for the commonest call: one request that finds a valid record with no tags.
if ${itemCount} == 1 then
  local item = 1
  ${readItem}
  local text = after == '0' and wants ~= 'lock' and redis.pcall('GET', recordKey)
  local serial = type(text) == 'string' and string.match(text, '^(%d+)\\n\\n')
  local floor = serial and tonumber(redis.pcall('ZSCORE', KEYS[1], 'floor'))
  if floor and serial + floor >= 0 then return text end
end
${COMMANDS}
local storedFloor

local function validRecord(key, after)
  local text, foreign = read('GET', key)
  if not text and not foreign then return nil end
  local serial, tags = string.match(text or '', '^(%d+)\\n([^\\n]*)\\n')
  -- What is no record ranks lowest, and fails the reader's checks.
  if not serial then return after == '0' and '1\\n\\n' or nil end
  serial = serial + 0
  if serial <= after + 0 then return nil end
  storedFloor = storedFloor or read('ZSCORE', ledger, 'floor')
  if storedFloor and serial >= -storedFloor and (tags == '' or outranksTags(serial, tags)) then return text end
end

local answers, missed, bytes = {}, nil, 0
for item = 1, ${itemCount} do
  ${readItem}
  local record = validRecord(recordKey, after)
  answers[item] = record or ''
  if not record or wants == 'lock' then
    missed = missed or {}
    missed[#missed + 1] = item
  end
  bytes = bytes + #answers[item]
  if bytes >= ${BYTES_PER_REPLY} then break end
end
if not missed then return answers end

${LEDGER}
local granted = false
for _, item in ipairs(missed) do
  ${readItem}
  local held, awaited, isLock = leaseOf(leaseKey)
  local left = held and held >= floor and call('PTTL', leaseKey) or 0
  if left > 0 then
    if not awaited then call('APPEND', leaseKey, '+') end
    local present = math.max(clock, micros - 1)
    answers[item] = table.concat({'busy', digits(held), digits(present), digits(left), isLock and '1' or '0'}, ' ')
  elseif wants == 'record' then
    answers[item] = 'nothing'
  else
    call('SET', leaseKey, (wants == 'lock' and '0' or '') .. digits(tick()), 'PX', leaseTime)
    leases, granted = leases + 1, true
    answers[item] = 'lease ' .. digits(clock) .. '\\n' .. answers[item]
  end
end
if granted then save(leaseTime + 0) end
return answers
`,
);

/** Returns for each lease 1 if it still holds, or else 0. */
export const RENEW = defineScript(
  ['leaseTime'],
  ['leaseKey'],
  ['serial'],
  ({ itemCount, readItem }) => `${COMMANDS}${LEDGER}
local holds, renewed = {}, false
for item = 1, ${itemCount} do
  ${readItem}
  holds[item] = 0
  if leaseOf(leaseKey) == serial + 0 and serial + 0 >= floor then
    holds[item], renewed = call('PEXPIRE', leaseKey, leaseTime), true
  end
end
if renewed then save(leaseTime + 0) end
return holds
`,
);

/**
 * Returns for each change its serial, or '' if it was refused. An argument that does not apply is '', and a key that
 * does not is the ledger's. `receiptKey` is for an atomic change: a client sends a command again if its reply was lost,
 * and the second answer must not be that the lease is gone.
 */
export const APPLY = defineScript(
  ['channel', 'formerChannel', 'deadline'],
  ['recordKey', 'leaseKey', 'receiptKey'],
  ['kind', 'lease', 'replayOf', 'notice', 'wake', 'fruitless', 'tags', 'lifetime', 'payload'],
  ({ itemCount, readItem }) => `${COMMANDS}${LEDGER}
if deadline ~= '' and now > deadline + 0 then
  return redis.error_reply('LATE the changes reached Redis after the timeout')
end

local function publish(text, markOfCopy)
  call('PUBLISH', channel, text)
  if formerChannel ~= '' then call('PUBLISH', formerChannel, markOfCopy .. text) end
end

local function removeIfOlder(recordKey, serial)
  local head = read('GETRANGE', recordKey, 0, 20) or ''
  local isOlder = (tonumber(string.match(head, '^%d+') or '') or serial) < serial
  if isOlder then call('UNLINK', recordKey) end
  return isOlder
end

local function voidTags(tags, serial)
  for tag in string.gmatch(tags, '[^\\t]+') do
    if (counters.floor or horizon > now) and outranksTags(serial, tag) then call('ZADD', ledger, serial, tag) end
    if call('ZCARD', ledger) > ${MAX_TAGS} + 4 then
      local oldest = call('ZRANGE', ledger, 4, 4, 'WITHSCORES')
      floor = math.max(floor, oldest[2] + 1)
      call('ZREM', ledger, oldest[1])
    end
  end
end

local serials = {}
for item = 1, ${itemCount} do
  ${readItem}
  lease, replayOf = tonumber(lease), tonumber(replayOf)
  local atomic = receiptKey ~= ledger
  -- The server that gave out a replay's serial may have had a clock that ran ahead.
  clock = math.max(clock, replayOf or 0)
  tick()
  -- A load's result ranks where the load began, so a tag invalidated since then voids it.
  local serial, made = lease or replayOf or clock, true
  -- A full Redis lets a script add to the ledger only once it has begun with a removal.
  if kind ~= 'write' then call('ZREM', ledger, '') end

  if kind == 'remove-all' then
    floor = math.max(floor, serial)
    if not replayOf then leases = 0 end
  elseif kind == 'remove-tagged' then
    voidTags(tags, serial)
  elseif atomic and read('GET', receiptKey) then
    notice = ''
  else
    local held, awaited = leaseOf(leaseKey)
    local endsLease = held and (not lease or held == lease) and (not replayOf or held < replayOf)
    if lease then made = endsLease and serial >= floor and outranksTags(serial, tags) end
    if replayOf then
      removeIfOlder(recordKey, serial)
    elseif made and kind == 'write' then
      call('SET', recordKey, digits(serial) .. '\\n' .. tags .. '\\n' .. payload, 'PX', lifetime)
      horizon = math.max(horizon, now + lifetime)
    elseif made and kind == 'remove' then
      call('UNLINK', recordKey)
    elseif not made and notice ~= '' and not atomic then
      -- A refresh that may not be stored still outdates a record from before it began.
      made = removeIfOlder(recordKey, serial)
    end
    if made and atomic then call('SET', receiptKey, '1', 'PX', digits(deadline - now + 1)) end
    if endsLease then
      call('UNLINK', leaseKey)
      if held >= floor then leases = math.max(0, leases - 1) end
      if awaited and fruitless ~= '' then publish(fruitless, '') end
      if awaited then publish(wake, '') end
    end
  end
  if made and notice ~= '' then publish(digits(clock) .. ' ' .. notice, '0') end
  serials[item] = made and digits(serial) or ''
end
save(0)
return serials
`,
);
