//! A transaction that is begun from a protected connection must be protected too, at any depth.
//! SeaORM lets a connection choose its transactions' type, so the app never sees a bare one.

use std::fmt::{Debug, Display};

use futures_util::future::BoxFuture;
use sea_orm::prelude::async_trait::async_trait;
use sea_orm::{
    AccessMode, DatabaseTransaction, DbErr, IsolationLevel, TransactionError, TransactionOptions,
    TransactionSession, TransactionTrait,
};

use super::SeaOrmConnection;
use crate::postgres::drivers::Protected;

type Transaction = Protected<DatabaseTransaction>;

#[async_trait]
impl<C: SeaOrmConnection> TransactionTrait for Protected<C> {
    type Transaction = Transaction;

    async fn begin(&self) -> Result<Transaction, DbErr> {
        TransactionTrait::begin_with_config(self, None, None).await
    }

    async fn begin_with_config(
        &self,
        isolation_level: Option<IsolationLevel>,
        access_mode: Option<AccessMode>,
    ) -> Result<Transaction, DbErr> {
        let options = TransactionOptions {
            isolation_level,
            access_mode,
            ..TransactionOptions::default()
        };
        self.begin_with_options(options).await
    }

    async fn begin_with_options(&self, options: TransactionOptions) -> Result<Transaction, DbErr> {
        let connection = self.connection.postgres()?;
        Ok(Protected {
            connection: connection.begin_with_options(options).await?,
            protection: self.protection.clone(),
        })
    }

    async fn transaction<F, T, E>(&self, callback: F) -> Result<T, TransactionError<E>>
    where
        F: for<'c> FnOnce(&'c Transaction) -> BoxFuture<'c, Result<T, E>> + Send,
        T: Send,
        E: Display + Debug + Send,
    {
        self.transaction_with_config(callback, None, None).await
    }

    async fn transaction_with_config<F, T, E>(
        &self,
        callback: F,
        isolation_level: Option<IsolationLevel>,
        access_mode: Option<AccessMode>,
    ) -> Result<T, TransactionError<E>>
    where
        F: for<'c> FnOnce(&'c Transaction) -> BoxFuture<'c, Result<T, E>> + Send,
        T: Send,
        E: Display + Debug + Send,
    {
        let transaction = self.begin_with_config(isolation_level, access_mode).await?;
        let outcome = callback(&transaction).await;
        finish(transaction, outcome).await
    }
}

/// SeaORM has these on its own types, outside any trait.
impl<C: SeaOrmConnection> Protected<C> {
    /// Runs an async closure in a protected SeaORM transaction, and commits if it returns `Ok`.
    pub async fn transaction_async<F, T, E>(&self, callback: F) -> Result<T, TransactionError<E>>
    where
        F: AsyncFnOnce(&Transaction) -> Result<T, E>,
    {
        self.transaction_with_config_async(callback, None, None)
            .await
    }

    /// [`transaction_async`](Self::transaction_async) with an isolation level and an access mode.
    pub async fn transaction_with_config_async<F, T, E>(
        &self,
        callback: F,
        isolation_level: Option<IsolationLevel>,
        access_mode: Option<AccessMode>,
    ) -> Result<T, TransactionError<E>>
    where
        F: AsyncFnOnce(&Transaction) -> Result<T, E>,
    {
        let begun = self.begin_with_config(isolation_level, access_mode).await;
        let transaction = begun.map_err(TransactionError::Connection)?;
        let outcome = callback(&transaction).await;
        finish(transaction, outcome).await
    }
}

async fn finish<T, E>(
    transaction: Transaction,
    outcome: Result<T, E>,
) -> Result<T, TransactionError<E>> {
    let ended = match outcome.is_ok() {
        true => transaction.commit().await,
        false => transaction.rollback().await,
    };
    ended.map_err(TransactionError::Connection)?;
    outcome.map_err(TransactionError::Transaction)
}

/// As on `DatabaseTransaction`, these need no import of `TransactionSession`.
impl Protected<DatabaseTransaction> {
    /// Commits the transaction, or releases its savepoint if it is a nested one.
    pub async fn commit(self) -> Result<(), DbErr> {
        self.connection.commit().await
    }

    /// Undoes what the transaction wrote. Dropping it does so too.
    pub async fn rollback(self) -> Result<(), DbErr> {
        self.connection.rollback().await
    }
}

#[async_trait]
impl TransactionSession for Transaction {
    async fn commit(self) -> Result<(), DbErr> {
        self.connection.commit().await
    }

    async fn rollback(self) -> Result<(), DbErr> {
        self.connection.rollback().await
    }
}
