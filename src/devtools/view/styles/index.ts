import { DETAIL } from './detail';
import { FRAME } from './frame';
import { LISTS } from './lists';
import { TABLE } from './table';
import { THEME } from './theme';

export const STYLES: string = [THEME, FRAME, TABLE, DETAIL, LISTS].join('');
