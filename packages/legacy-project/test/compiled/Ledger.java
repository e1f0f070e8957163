// The class files beside this were made by: javac -g --release 8 -d . Ledger.java
package com.acme;

import java.lang.annotation.*;
import java.util.*;

@Retention(RetentionPolicy.RUNTIME) @interface Service { String value(); }
@Retention(RetentionPolicy.RUNTIME) @interface RemotingDestination { String[] channels(); }
@Retention(RetentionPolicy.RUNTIME) @interface RemotingExclude {}

abstract class Store<T extends Comparable<T>> {
  public T load(long id, String reason) { return null; }
  public <K> Map<K, List<? extends T>> index(K[] keys) { return null; }
}

@Service(Ledger.NAME)
@RemotingDestination(channels = {"plain", "polled"})
public class Ledger extends Store<Ledger.Entry> {
  static final String NAME = "books";

  public enum Side { DEBIT, CREDIT }

  public static class Entry implements Comparable<Entry> {
    public double amount = 1.5;
    public transient int cached;
    public Side getSide() { return null; }
    public void setSide(Side side) {}
    public int compareTo(Entry other) { return 0; }
  }

  public static int post(Entry... entries) { return 0; }
  @RemotingExclude public void wipe() {}
  void hidden() {}
}
