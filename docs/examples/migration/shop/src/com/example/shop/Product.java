package com.example.shop;

public class Product {
    public int id;
    public String name;
    public double price;
}
