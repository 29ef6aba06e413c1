import Database from 'better-sqlite3';
import forklite from 'forklite';
import { openStore } from 'forklite/documents';
import { openPool } from 'forklite/pool';
import { Sequelize } from 'sequelize';
import sqlite3 from 'sqlite3';
import { afterAll, afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { defineTests } from './application-tests.cjs';

defineTests(
  { afterAll, afterEach, beforeEach, describe, expect, test, timers: vi },
  { Database, sqlite3, forklite, openPool, openStore, Sequelize },
);
